# ROS 2 Jazzy with cubesat_adcs, for arm64 and amd64. Build it from the repository's root:
#   docker build -f docker/Dockerfile --target stack -t cubesat_adcs .
FROM ros:jazzy-ros-base AS stack

# Ubuntu and ROS keep only the newest version of a package, so a pinned one would soon be gone.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends i2c-tools python3-venv \
    && rm -rf /var/lib/apt/lists/*

# The libraries come first, so that an edit to the code does not fetch them again.
COPY requirements/ubuntu.txt /src/requirements/
COPY docker/install.sh docker/requirements.txt /src/docker/
RUN /src/docker/install.sh libraries /opt/adcs
COPY . /src
RUN /src/docker/install.sh package /opt/adcs

# It runs as whichever user owns the mounted folder, who has no home here.
ENV HOME=/tmp LG_WD=/tmp
WORKDIR /work
ENTRYPOINT ["/opt/adcs/bin/entrypoint.sh"]
CMD ["adcs", "--help"]

# For a laptop. The official desktop image is amd64 only.
FROM stack AS viewer
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends ros-jazzy-rviz2 \
    && rm -rf /var/lib/apt/lists/*
