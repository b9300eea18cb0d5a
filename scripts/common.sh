# Sourced by the other scripts. It changes to the top of the source tree, and defines the functions
# that install their dependencies.
# shellcheck shell=bash disable=SC2034 # The scripts that source this file use its variables.
set -euo pipefail

caller_dir=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")/.."
cache_dir=${XDG_CACHE_HOME:-$HOME/.cache}/v4l2pix
target_dir=$(realpath -m "${CARGO_TARGET_DIR:-target}")
PATH=$PATH:/usr/sbin:/sbin

say() { printf '%s\n' "$*" >&2; }

fail() {
  say "${0##*/}: $*"
  exit 1
}

# Runs a command as root, through sudo if necessary.
as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    say "Running through sudo: $*"
    sudo "$@"
  else
    fail "there is no sudo; run this as root first: $*"
  fi
}

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

is_debian_12() { has_apt && grep -q '^VERSION_CODENAME=bookworm' /etc/os-release; }

is_installed() { dpkg-query -W -f '${Status}\n' "$1" 2>/dev/null | grep -q 'ok installed'; }

# A failure is ignored, so that a broken third-party apt source cannot block Debian's own packages.
apt_update() { as_root apt-get update -qq >&2 || true; }

apt_install() {
  say "Installing Debian packages: $*"
  apt_update
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2
}

# Prints the URL of the apt archive that has the given label, or nothing if none is configured.
apt_mirror() {
  # shellcheck disable=SC2016 # apt expands this variable, not the shell.
  apt-get indextargets --format '$(REPO_URI)' "Label: $1" | sed -n '1s|/*$||p'
}

# Installs whichever of the given Debian packages are missing. Without apt, it prints the packages
# to install.
need_packages() {
  if ! has_apt; then
    say "This needs your system's equivalents of these Debian packages: $*"
    return
  fi
  local package missing=()
  for package; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]} == 0)) || apt_install "${missing[@]}"
}

min_rust_version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)

has_recent_rust() {
  local version
  version=$(rustc --version 2>/dev/null) && cargo --version &>/dev/null || return 1
  version=${version#rustc }
  printf '%s\n' "$min_rust_version" "${version%% *}" | sort -C -V
}

# Installs Debian's Rust if necessary, and puts it first in PATH. Debian 12's rustc package is too
# old, but its security archive has a current compiler, named rustc-web.
use_debian_rust() {
  is_debian_12 || fail "this needs Rust $min_rust_version or later; install it with rustup"
  PATH=/usr/bin:$PATH
  hash -r
  is_installed rustc-web && is_installed cargo-web && has_recent_rust && return

  apt_update
  if [[ -z $(apt_mirror Debian-Security) ]]; then
    local list=/etc/apt/sources.list.d/bookworm-security.list
    say "Adding Debian's security archive, which has a recent Rust, as $list"
    echo "deb $(apt_mirror Debian)-security bookworm-security main" | as_root tee $list >/dev/null
  fi
  ! is_installed rustc || say "Debian's rustc-web is about to replace its older rustc."
  apt_install rustc-web cargo-web ca-certificates
  has_recent_rust || fail "this needs Rust $min_rust_version: rustc-web from bookworm-security, or rustup's"
}

# Puts a recent enough Rust in PATH: the current one, or else rustup's, or else Debian's.
need_rust() {
  has_recent_rust && return
  PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
  hash -r
  has_recent_rust || use_debian_rust
}

need_build_tools() {
  # meson needs dpkg-dev to find Debian's multiarch library folder.
  need_packages gcc libc6-dev meson dpkg-dev pkgconf libgstreamer1.0-dev \
    libgstreamer-plugins-base1.0-dev gstreamer1.0-tools gstreamer1.0-plugins-base \
    gstreamer1.0-plugins-good
  need_rust
  pkg-config --atleast-version=1.22 gstreamer-video-1.0 ||
    fail "this needs GStreamer 1.22 or later, with its base plugins and their headers"
}

# Installs packages of other architectures, given as NAME:ARCHITECTURE.
need_foreign_packages() {
  local package missing=()
  for package; do
    is_installed "$package" && continue
    as_root dpkg --add-architecture "${package#*:}"
    missing+=("$package")
  done
  ((${#missing[@]} == 0)) || apt_install --no-remove "${missing[@]}"
}

# Makes apt see only the packages of the given architecture, as if none were installed, until the
# script exits. apt then keeps its state in work_dir, and can download without being root.
use_apt_of() {
  local state=$work_dir/apt
  mkdir -p "$state"/{lists,archives}/partial
  touch "$state/status"
  export APT_CONFIG=$state/config
  cat >"$APT_CONFIG" <<CONFIG
APT::Architecture "$1";
APT::Architectures { "$1"; };
APT::Sandbox::User "$(id -un)";
Dir::State "$state";
Dir::State::status "$state/status";
Dir::Cache "$state";
#clear APT::Update;
CONFIG
  # Read last, the file also removes the system's update hooks. In Docker's images they delete the
  # downloads of any other apt that is running.
  apt-get update -qq -c "$APT_CONFIG" >&2 || true
}

arm_targets=(aarch64-unknown-linux-gnu armv7-unknown-linux-gnueabihf)

# Stores the names that GNU tools and Rust have for a Debian architecture in gnu_target and
# rust_target.
select_architecture() {
  case $1 in
    arm64) gnu_target=aarch64-linux-gnu rust_target=${arm_targets[0]} ;;
    armhf) gnu_target=arm-linux-gnueabihf rust_target=${arm_targets[1]} ;;
    *) fail "cannot cross-compile for \"$1\"; choose armhf or arm64" ;;
  esac
}

has_rust_target() { [[ -d $(rustc --print target-libdir --target "$1") ]]; }

# Installs the tools with which meson builds for a Debian architecture, and selects it. If the
# current Rust has no standard library for it, Debian's Rust takes its place.
need_cross_tools() {
  select_architecture "$1"
  need_packages gcc libc6-dev meson dpkg-dev pkgconf "gcc-$gnu_target" "libc6-dev-$1-cross"
  need_rust
  has_rust_target "$rust_target" && return
  is_debian_12 || fail "Rust has no standard library for $1; run: rustup target add $rust_target"
  use_debian_rust
  need_foreign_packages "libstd-rust-web-dev:$1"
}

# Sets cargo up to cross-compile for both arm_targets with Debian's Rust, and to run the resulting
# programs under qemu-user, where CC names their target's C compiler.
need_arm_tools() {
  need_packages gcc libc6-dev qemu-user gcc-arm-linux-gnueabihf libc6-dev-armhf-cross
  [[ $(uname -m) == aarch64 ]] || need_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross
  use_debian_rust
  need_foreign_packages libstd-rust-web-dev:{arm64,armhf}
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_{LINKER=aarch64-linux-gnu-gcc,RUNNER='qemu-aarch64 -E CC=aarch64-linux-gnu-gcc'}
  export CARGO_TARGET_ARMV7_UNKNOWN_LINUX_GNUEABIHF_{LINKER=arm-linux-gnueabihf-gcc,RUNNER='qemu-arm -E CC=arm-linux-gnueabihf-gcc'}
  # Debian's Rust may differ from the default compiler. If the two shared a target folder, each
  # would rebuild everything after the other had run.
  export CARGO_TARGET_DIR=$target_dir/arm
}

# Creates a temporary folder, stores its path in work_dir, and removes it when the script exits.
make_work_dir() {
  work_dir=$(mktemp -d)
  trap 'rm -rf "$work_dir"' EXIT
}

# The cargo target folder for release builds of the plugin. The demo and the Debian package share
# it, so that the plugin is compiled only once.
release_dir=$target_dir/plugin-build

# Builds the plugin in release mode, and sets GST_PLUGIN_PATH so that GStreamer's tools find it.
use_release_plugin() {
  mkdir -p "$target_dir/plugin"
  # Remove the old file instead of overwriting it, which would crash a pipeline that has it loaded.
  rm -f "$target_dir/plugin/libgstv4l2pix.so"
  CARGO=cargo CARGO_TARGET_DIR=$release_dir \
    scripts/meson-cargo release /dev/null "$target_dir/plugin/libgstv4l2pix.so"
  export GST_PLUGIN_PATH=$target_dir/plugin
}

# Builds a test binary and prints its path.
test_binary() {
  cargo test --locked --no-run --test "$1" --message-format json-render-diagnostics |
    sed -n 's/.*"executable":"\([^"]*\/'"$1"'-[^"]*\)".*/\1/p'
}
