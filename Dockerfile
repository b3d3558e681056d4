FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/heatback \
    && /opt/heatback/bin/pip install --no-cache-dir --constraint constraints.txt ".[s3]"

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 heatback && install -d -o heatback -g heatback /data
COPY --from=build /opt/heatback /opt/heatback
ENV PATH=/opt/heatback/bin:$PATH HEATBACK_DATA_DIR=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/heatback
# Into the user's cache, so that a new container does not compile the loops for rods again.
RUN python -c "from heatback.solving.solve import warm_up; warm_up()"
VOLUME /data
EXPOSE 8000
CMD ["heatback", "serve", "--host", "0.0.0.0"]
