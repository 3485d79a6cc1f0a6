FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && rm -r /source \
    && useradd --create-home --uid 10001 szboard

USER 10001
WORKDIR /home/szboard
EXPOSE 8000
CMD ["szboard", "serve", "--host", "0.0.0.0", "--port", "8000"]
