# From the top of the repository:  docker build -f deploy/Dockerfile -t arcwatch .

# The full image has the C compiler that the engine needs; the slim one that ships does not.
FROM python:3.13-bookworm AS build
WORKDIR /source
COPY pyproject.toml setup.py README.md ./
COPY arcwatch arcwatch
COPY engine engine
COPY protocol protocol
COPY monitor monitor
RUN python -m venv /opt/arcwatch && /opt/arcwatch/bin/pip install --no-cache-dir '.[postgres]'

FROM python:3.13-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin arcwatch \
    && install -d -o arcwatch -g arcwatch /data
COPY --from=build /opt/arcwatch /opt/arcwatch
ENV PATH=/opt/arcwatch/bin:$PATH \
    ARCWATCH_DATA=/data \
    ARCWATCH_HTTP=0.0.0.0:9780
USER 10001:10001
VOLUME /data
EXPOSE 9780
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:9780/healthz')"]
ENTRYPOINT ["arcwatch"]
CMD ["run"]
