# A Prefect server on PostgreSQL, and one worker that runs the study in PVASSAY_STUDY.
# The UI is published on this machine's loopback only.
name: pvassay

x-pvassay: &pvassay
  image: pvassay
  pull_policy: build
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  user: ${PVASSAY_USER:-1000:1000}
  init: true
  restart: unless-stopped

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password of letters and digits}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, prefect]
      interval: 5s
      retries: 20

  server:
    <<: *pvassay
    command: [prefect, server, start, --host, 0.0.0.0]
    environment:
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect:${POSTGRES_PASSWORD}@postgres/prefect
      PREFECT_SERVER_API_AUTH_STRING: ${PREFECT_AUTH:?choose a login as user:password}
      PREFECT_SERVER_UI_API_URL: /api
      PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT: "false"
    ports:
      - 127.0.0.1:4200:4200
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:4200/api/health').raise_for_status()"]
      interval: 5s
      retries: 40

  worker:
    <<: *pvassay
    command:
      - sh
      - -c
      - >-
        prefect work-pool create pvassay --type process --overwrite
        && prefect --no-prompt deploy --all --prefect-file /opt/pvassay/deploy/prefect.yaml
        && exec prefect worker start --pool pvassay --limit 1
    environment:
      PREFECT_API_URL: http://server:4200/api
      PREFECT_API_AUTH_STRING: ${PREFECT_AUTH}
      PVASSAY_STUDY: /study
    volumes:
      - ${PVASSAY_STUDY:?give the absolute path of the study}:/study
    depends_on:
      server:
        condition: service_healthy

volumes:
  postgres:
