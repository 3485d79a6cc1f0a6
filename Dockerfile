# Any Debian or Ubuntu image with Python 3.11 or later and its venv module.
ARG BASE_IMAGE=python:3.11-slim
FROM ${BASE_IMAGE}

# bubblewrap is the sandbox of a worker that runs code.
RUN apt-get update -qq \
    && apt-get install -y -qq --no-install-recommends bubblewrap \
    && rm -r /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 szboard

# For teams' detectors, which run on this same Python: "torch safetensors", say.
ARG EXTRA_PACKAGES=

# An environment of its own, since a distribution's Python refuses pip.
COPY . /source
RUN python3 -m venv /opt/szboard \
    && /opt/szboard/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source $EXTRA_PACKAGES \
    && rm -r /source
ENV PATH=/opt/szboard/bin:$PATH

USER 10001
WORKDIR /home/szboard
# So that a volume mounted here belongs to this user.
RUN mkdir szboard-data
EXPOSE 8000
CMD ["szboard", "serve", "--host", "0.0.0.0", "--port", "8000"]
