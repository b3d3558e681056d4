// The API docs. Swagger UI's validator is a service on another host, so it stays off.

SwaggerUIBundle({ url: "/openapi.json", dom_id: "#docs", deepLinking: true, validatorUrl: null });
