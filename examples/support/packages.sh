# shellcheck shell=bash
# Sourced by the scripts that set a machine up. It leaves them in the project's top folder.

cd "$(dirname "${BASH_SOURCE[0]}")/../.." || exit

# Installs those of the named Debian packages that are missing. On other systems it names them and goes on.
need_packages() {
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu. If the build fails, install your system's equivalents of: $*"
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing the missing packages: ${missing[*]}"
  if [[ $(id -u) != 0 ]]; then
    command -v sudo >/dev/null || { echo "That needs root. Run: apt-get install ${missing[*]}" >&2; return 1; }
    as_root=(sudo)
  fi
  patient_apt "${as_root[@]}" apt-get update -qq
  patient_apt "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Repeats a command of apt, for up to ten minutes, while another process holds a lock. Its own option for that leaves out
# the lock on the lists.
patient_apt() {
  local said deadline=$((SECONDS + 600)) told=false
  until said=$(LC_ALL=C "$@" 2>&1 >/dev/null); do
    if [[ $said != *"Could not get lock"* ]] || ((SECONDS > deadline)); then
      echo "$said" >&2
      return 1
    fi
    $told || echo "Waiting for another process to release apt's lock."
    told=true
    sleep 2
  done
}

need_build_packages() {
  need_packages g++ cmake ninja-build libeigen3-dev libboost-dev "$@"
}

# Builds targets of a preset in build/PRESET. A compiler can take 2 GB, so there is one for each core and no more.
build_preset() {
  local preset=$1
  shift
  cmake -S tests --preset "$preset" --log-level=WARNING >/dev/null
  cmake --build "build/$preset" --parallel "$(cores)" --target "${@:-all}"
}

cores() {
  echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}"
}
