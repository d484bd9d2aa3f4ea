# A whole installation on one machine. docs/deployment.md has the steps.
name: ictalab

x-ictalab: &ictalab
  image: ictalab
  build: { context: .., dockerfile: infra/Dockerfile }
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file: .env
  environment:
    DJANGO_SETTINGS_MODULE: ictalab.production
    ICTALAB_PUBLIC_URL: ${ICTALAB_PUBLIC_URL:?}
    ICTALAB_SECRET_KEY: ${ICTALAB_SECRET_KEY:?}
    DATABASE_URL: postgresql://ictalab:${POSTGRES_PASSWORD:?}@postgres:5432/ictalab
    CELERY_BROKER_URL: redis://:${VALKEY_PASSWORD:?}@valkey:6379/0
    AWS_S3_ENDPOINT_URL: http://s3:9000
    AWS_S3_REGION_NAME: us-east-1
    AWS_STORAGE_BUCKET_NAME: ictalab
    AWS_ACCESS_KEY_ID: ictalab-objects
    AWS_SECRET_ACCESS_KEY: ${S3_SECRET:?}
  depends_on:
    migrate: { condition: service_completed_successfully }
    valkey: { condition: service_started }
    s3: { condition: service_started }

services:
  migrate:
    <<: *ictalab
    command: [ictalab, migrate]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *ictalab
    command: [ictalab, web, --bind, "0.0.0.0:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/livez')"]
      start_period: 60s

  worker:
    <<: *ictalab
    command: [ictalab, worker]

  scheduler:
    <<: *ictalab
    command: [ictalab, scheduler]

  proxy:
    image: caddy:2
    restart: unless-stopped
    environment:
      ICTALAB_PUBLIC_URL: ${ICTALAB_PUBLIC_URL:?}
      ICTALAB_TLS: ${ICTALAB_TLS:-internal}
    ports: ["80:80", "443:443"]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "./certificates:/certificates:ro", "proxy:/data"]
    depends_on: [web]

  postgres:
    image: postgres:18
    restart: unless-stopped
    # Failed statements and their details would put users' text into the log.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_USER: ictalab
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      # Over TCP, which the image's first, temporary server does not listen on.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, ictalab]
      interval: 5s
      retries: 20

  # It saves nothing: PostgreSQL knows every job.
  valkey:
    image: valkey/valkey:8
    restart: unless-stopped
    command: [valkey-server, --requirepass, "${VALKEY_PASSWORD:?}", --save, "", --appendonly, "no"]

  s3:
    image: rclone/rclone:1
    restart: unless-stopped
    command: [serve, s3, /buckets, --addr, "0.0.0.0:9000", --auth-key, "ictalab-objects,${S3_SECRET:?}"]
    volumes: ["objects:/buckets/ictalab"]

volumes:
  objects:
  postgres:
  proxy:
