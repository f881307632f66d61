FROM python:3.11-slim

# Numba's cache must stay writable: on a different CPU than the builder's, the kernels are compiled again.
ENV NUMBA_CACHE_DIR=/home/lotcore/kernels \
    LOTCORE_DATA_DIR=/home/lotcore/data \
    PYTHONUNBUFFERED=1

COPY pyproject.toml constraints.txt README.md LICENSE /source/
COPY lotcore /source/lotcore
COPY worker /source/worker
COPY web /source/web
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --create-home --uid 10001 lotcore

USER lotcore
WORKDIR /home/lotcore
# A new volume takes its owner from the folder that it covers.
RUN mkdir -m 700 data
VOLUME /home/lotcore/data
RUN python -c "from lotcore._solver.catalogue import METHODS; [method.load() for method in METHODS.values()]"

EXPOSE 8000
# Needs LOTCORE_TOKEN.
CMD ["lotcore", "serve", "--host", "0.0.0.0"]
