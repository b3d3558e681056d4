// The API docs. Swagger UI's validator is a service on another host, so it stays off.

import { PREFIX } from "./navigation.js";

const url = `${PREFIX}/openapi.json`;
SwaggerUIBundle({ url, dom_id: "#docs", deepLinking: true, validatorUrl: null });
