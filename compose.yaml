# docs/operations.md says how to fill in .env and start.
x-perequa: &perequa
  build: .
  restart: unless-stopped
  environment:
    SECRET_KEY: ${SECRET_KEY:?set it in .env}
    SITE_URL: https://${DOMAIN:?set it in .env}
    DATABASE_URL: postgres://perequa:${POSTGRES_PASSWORD:?set it in .env}@postgres/perequa
    REDIS_URL: redis://redis:6379/0
    EMAIL_URL: ${EMAIL_URL:-}
    EMAIL_FROM: ${EMAIL_FROM:-perequa@localhost}
    # Only the proxy can reach the web containers, so its word on TLS is taken.
    FORWARDED_ALLOW_IPS: "*"
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_started }

services:
  proxy:
    image: caddy:2
    restart: unless-stopped
    configs: [{ source: caddy, target: /etc/caddy/Caddyfile }]
    ports: ["80:80", "443:443"]
    volumes: ["certificates:/data"]
    depends_on: [web]

  web:
    <<: *perequa
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/ready/')"]

  worker:
    <<: *perequa
    command: celery -A portal --quiet worker --concurrency=2
    stop_grace_period: 2m

  beat:
    <<: *perequa
    command: celery -A portal --quiet beat

  migrate:
    <<: *perequa
    restart: "no"
    command: perequa migrate
    volumes: ["backups:/backups"]
    depends_on:
      postgres: { condition: service_healthy }

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: perequa
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: pg_isready --host=127.0.0.1 --username=perequa
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    # The database knows the jobs, so Redis has nothing to keep.
    command: redis-server --save ""

configs:
  caddy:
    content: |
      ${DOMAIN} {
        request_body {
          max_size 310MiB
        }
        reverse_proxy web:8000 {
          request_buffers 310MiB
          response_buffers 50MiB
        }
      }

volumes:
  backups:
  certificates:
  database:
