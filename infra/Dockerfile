# Build from the checkout's root: docker build --file infra/Dockerfile --tag ictalab .
FROM python:3.11-slim AS build
RUN python -m venv /opt/ictalab
WORKDIR /source
COPY requirements/run.txt requirements/
RUN /opt/ictalab/bin/pip install --no-cache-dir --no-deps --requirement requirements/run.txt
COPY pyproject.toml README.md ./
COPY analysis analysis
COPY platform platform
COPY frontend frontend
RUN /opt/ictalab/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
COPY --from=build /opt/ictalab /opt/ictalab
RUN useradd --system --uid 10001 --create-home --home-dir /var/lib/ictalab ictalab
USER ictalab
WORKDIR /var/lib/ictalab
ENV PATH=/opt/ictalab/bin:$PATH \
    DJANGO_SETTINGS_MODULE=ictalab.production \
    ICTALAB_DATA_DIR=/var/lib/ictalab
EXPOSE 8000
CMD ["ictalab", "web", "--bind", "0.0.0.0:8000"]
