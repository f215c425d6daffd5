#!/usr/bin/env bash
# Builds the packages into .build/packages, or checks them. Run it as "./run package".
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
root=${here%/*}
work=$root/.build/packaging
packages=$root/.build/packages
version=$(sed -nE "s/^  version: '(.*)',$/\1/p" "$root/meson.build")
conda=$(type -P micromamba mamba conda | head -n 1 || true)

say() { echo "$*" >&2; }
fail() { say "$*" && exit 1; }

# Runs a command, and shows the end of the log only if it fails.
logged() {
  "$@" >>"$log" 2>&1 </dev/null && return
  tail -n 40 "$log" | cut -c 1-300 >&2
  fail "That failed. The whole log is ${log#"$root"/}"
}

declare -A title=([conda]='conda package' [deb]=.deb)
declare -A pattern=([conda]='conda/*/sdianc-*.conda' [deb]='sdianc_*.deb')
built() { compgen -G "$packages/${pattern[$1]}"; }

copy_sources() {
  mkdir -p "$1"
  (cd "$root" && cp -r meson.build meson_options.txt LICENSE lib gst docs tests "$1/")
}

# conda_into create|install PREFIX ARG…
conda_into() {
  logged "$conda" "$1" --yes --prefix "$2" --override-channels "${@:3}" --channel conda-forge
}

# Each obstacle_to_JOB_KIND prints why that cannot be done here, or nothing.
obstacle_to_build_conda() {
  [[ -n $conda ]] || echo "The conda package needs micromamba, mamba or conda, and none is on the PATH."
}

obstacle_to_build_deb() {
  local system needs
  system=$(sed -nE 's/^PRETTY_NAME="?([^"]*)"?$/\1/p' /etc/os-release 2>/dev/null || true)
  if [[ $system != Debian*' 13 '* ]]; then
    echo "The .deb can be built only on Debian 13, and this is ${system:-another system}."
  elif ! dpkg-checkbuilddeps "$here/debian/control" 2>/dev/null; then
    needs=$(sed -nE '/^Build-Depends:/,/^$/s/^ ([^ ,]+).*/\1/p' "$here/debian/control" | xargs)
    echo "The .deb needs: sudo apt install build-essential $needs"
  fi
}

obstacle_to_check_conda() {
  if built conda >/dev/null; then obstacle_to_build_conda; else echo "No conda package has been built."; fi
}

obstacle_to_check_deb() {
  if ! built deb >/dev/null; then
    echo "No .deb has been built."
  elif ((EUID != 0)) || ! command -v debootstrap >/dev/null; then
    echo "Checking the .deb needs root and debootstrap, to make a clean Debian 13."
  fi
}

build_conda() {
  local tools=$work/tools stage=$work/conda
  [[ -x $tools/bin/rattler-build ]] || conda_into create "$tools" 'rattler-build>=0.63'
  rm -rf "$stage"
  copy_sources "$stage/source"
  cp -r "$here/conda" "$stage/recipe"
  SDIANC_VERSION=$version logged "$tools/bin/rattler-build" build --recipe "$stage/recipe" \
    --channel conda-forge --output-dir "$stage/output" --no-include-recipe --color never --log-style plain
  # Conda resolves a package's dependencies only if it comes from a channel, which this is.
  rm -rf "$packages/conda" && mkdir "$packages/conda"
  mv "$stage"/output/{noarch,linux-*} "$packages/conda/"
  chmod -R a+rX "$packages/conda"
  rm -rf "$stage"
}

# Whoever builds a package is its maintainer.
maintainer() {
  local name=${DEBFULLNAME:-$(git -C "$root" config user.name 2>/dev/null || id -un)}
  local address=${DEBEMAIL:-$(git -C "$root" config user.email 2>/dev/null || echo "$(id -un)@localhost")}
  if [[ $address == *'<'* ]]; then echo "$address"; else echo "$name <$address>"; fi
}

build_deb() {
  local stage=$work/deb control
  local source=$stage/sdianc-$version
  rm -rf "$stage"
  copy_sources "$source"
  cp -r "$here/debian" "$source/"
  control=$(<"$here/debian/control")
  echo "${control/@MAINTAINER@/"$(maintainer)"}" >"$source/debian/control"
  printf 'sdianc (%s) trixie; urgency=medium\n\n  * Built from the sources.\n\n -- %s  %s\n' \
    "$version" "$(maintainer)" "$(date -R)" >"$source/debian/changelog"
  # An active conda environment must not lend its compiler or its libraries.
  logged env -i -C "$source" PATH=/usr/bin:/bin HOME="$stage" LANG=C.UTF-8 \
    DEB_BUILD_OPTIONS="${DEB_BUILD_OPTIONS:-}" dpkg-buildpackage --build=binary --no-sign
  rm -f "$packages"/*.deb
  mv "$stage"/sdianc_*.deb "$packages/"
  rm -rf "$stage"
}

copy_checks() { cp -r "$here/check" "$1/" && cp "$root/README.md" "$1/check/"; }

# What programs need comes after the pipelines have run, so that it hides no missing dependency.
check_conda() {
  local prefix=$scratch/env channel=(--channel "file://$scratch/channel")
  local inside=(env -i PATH="$prefix/bin:/usr/bin:/bin" HOME="$scratch")
  cp -r "$packages/conda" "$scratch/channel"
  copy_checks "$scratch"
  conda_into create "$prefix" "${channel[@]}" sdianc
  "${inside[@]}" "$scratch/check/check.sh" pipelines "$prefix" "$version"
  conda_into install "$prefix" "${channel[@]}" cxx-compiler pkg-config
  "${inside[@]}" "$scratch/check/check.sh" programs "$prefix" "$version"
}

check_deb() {
  local system=$scratch/debian
  # Mounts and processes end with each command.
  local inside=(unshare --mount --pid --fork --mount-proc --root="$system"
    env -i PATH=/usr/sbin:/usr/bin HOME=/root)
  local install=("${inside[@]}" DEBIAN_FRONTEND=noninteractive apt-get install --yes
    --no-install-recommends -o Dpkg::Options::=--force-unsafe-io)
  logged unshare --mount debootstrap --variant=minbase trixie "$system"
  cp "$(built deb)" "$system/sdianc.deb"
  copy_checks "$system"
  logged "${inside[@]}" apt-get update
  logged "${install[@]}" /sdianc.deb
  "${inside[@]}" /check/check.sh pipelines /usr "$version"
  logged "${install[@]}" g++ pkgconf libgstreamer1.0-dev python3-gi
  "${inside[@]}" /check/check.sh programs /usr "$version"
}

job=build
kinds=()
for argument; do
  case $argument in
    --check) job=check ;;
    conda | deb) kinds+=("$argument") ;;
    *) say "Usage: ./run package [--check] [conda] [deb]" && exit 2 ;;
  esac
done

# A kind that was named must be possible. With none named, one of them must be.
named=${#kinds[@]}
((named > 0)) || kinds=(conda deb)
possible=()
for kind in "${kinds[@]}"; do
  obstacle=$("obstacle_to_${job}_$kind")
  if [[ -n $obstacle ]]; then say "$obstacle"; else possible+=("$kind"); fi
done
((${#possible[@]} > 0 && ${#possible[@]} >= named)) || exit 1

mkdir -p "$work" "$packages"
scratch=$(mktemp -d)
trap 'rm -rf --one-file-system "$scratch"' EXIT
for kind in "${possible[@]}"; do
  log=$work/$job-$kind.log
  : >"$log"
  say "${job^}ing the ${title[$kind]}"
  "${job}_$kind"
  if [[ $job == build ]]; then built "$kind"; else echo "The ${title[$kind]} works"; fi
done
