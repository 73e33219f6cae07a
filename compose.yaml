# docs/operations.md says how to fill in .env and start.
x-environment: &environment
  SECRET_KEY: ${SECRET_KEY:?set it in .env}
  SITE_URL: https://${DOMAIN:?set it in .env}
  DATABASE_URL: postgres://perequa_app:${APP_PASSWORD:?set it in .env}@postgres/perequa
  REDIS_URL: redis://redis:6379/0
  EMAIL_URL: ${EMAIL_URL:-}
  EMAIL_FROM: ${EMAIL_FROM:-perequa@localhost}
  METRICS_TOKEN: ${METRICS_TOKEN:-}
  # Only the proxy can reach the web containers, so its word on TLS and on the client is taken.
  FORWARDED_ALLOW_IPS: "*"
  PROXY_COUNT: "1"

x-perequa: &perequa
  build: .
  restart: unless-stopped
  environment: *environment
  mem_limit: 1g
  stop_grace_period: 2m
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_started }

services:
  proxy:
    image: nginx:1.28
    restart: unless-stopped
    mem_limit: 256m
    environment:
      DOMAIN: ${DOMAIN}
      UPSTREAM: web:8000
      CERTIFICATES: /certificates
    ports: ["80:80", "443:443"]
    volumes:
      - ./portal/operations/deployment/nginx.conf:/etc/nginx/templates/default.conf.template:ro
      - ${CERTIFICATES:?set it in .env}:/certificates:ro
    depends_on:
      web: { condition: service_started, restart: true }

  web:
    <<: *perequa
    mem_limit: 2g
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/ready/')"]

  worker:
    <<: *perequa
    command: celery -A portal --quiet worker --queues=celery --concurrency=2

  long-worker:
    <<: *perequa
    command: celery -A portal --quiet worker --queues=long --concurrency=2
    mem_limit: 4g

  mail-worker:
    <<: *perequa
    command: celery -A portal --quiet worker --queues=mail --concurrency=1

  beat:
    <<: *perequa
    command: celery -A portal --quiet beat

  # Only `docker compose run` starts it, so that a new database stays empty for `restore`.
  migrate:
    <<: *perequa
    profiles: [by-hand]
    restart: "no"
    command: perequa migrate
    mem_limit: 2g
    environment:
      <<: *environment
      DATABASE_URL: postgres://perequa:${OWNER_PASSWORD:?set it in .env}@postgres/perequa
    volumes: ["backups:/backups"]

  postgres:
    image: postgres:15
    restart: unless-stopped
    mem_limit: 2g
    stop_grace_period: 1m
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      OWNER_PASSWORD: ${OWNER_PASSWORD}
      APP_PASSWORD: ${APP_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
      - ./portal/operations/deployment/roles.sql:/docker-entrypoint-initdb.d/roles.sql:ro
    healthcheck:
      test: pg_isready --host=127.0.0.1
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    mem_limit: 256m
    # The database knows the jobs, so Redis has nothing to keep.
    command: redis-server --save ""

volumes:
  backups:
  database:
