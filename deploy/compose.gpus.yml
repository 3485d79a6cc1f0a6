# Hands NVIDIA's GPUs to the worker that runs code. docs/operations.md explains this.
services:
  code-worker:
    environment:
      SZBOARD_GPUS: ${SZBOARD_GPUS:-/dev/nvidia0}
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: all
              capabilities: [gpu, compute, utility]
