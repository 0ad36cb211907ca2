# What every kind of target needs: places, progress, tools and the program itself.
# shellcheck shell=bash

CACHE=${RINGFENCE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ringfence}
OUT=$PWD/dist/images
VERSION=$(node -p 'require("./package.json").version')
# The time of the last commit. It dates every file, and a box's clock is never earlier.
BUILT=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
REVISION=$(git describe --always --dirty 2>/dev/null || echo unknown)

die() {
  echo "$*" >&2
  exit 1
}

step() {
  printf '[%s %d:%02d] %s\n' "${BOARD:-images}" $((SECONDS / 60)) $((SECONDS % 60)) "$*" >&2
}

# Shows a command's output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || die "$output"$'\n'"Failed: $*"
}

triplet() {
  if [[ $1 == arm64 ]]; then echo aarch64-linux-gnu; else echo x86_64-linux-gnu; fi
}

# Sets PROGRAM to the executable for ARCH.
build_program() {
  step "Building the program for $ARCH"
  if [[ $ARCH == "$(dpkg --print-architecture)" ]]; then
    PROGRAM=dist/ringfence
    quietly make "$PROGRAM"
  else
    PROGRAM=dist/$ARCH/ringfence
    images/install-packages "g++-$(triplet "$ARCH" | tr _ -)"
    quietly make CROSS="$ARCH" "$PROGRAM"
  fi
}

# Copies each of these folders that exists over TREE.
overlay() {
  local tree=$1 folder
  mkdir -p "$tree"
  for folder in "${@:2}"; do
    if [[ -d $folder ]]; then cp -r --remove-destination "$folder/." "$tree"; fi
  done
  chmod -R u=rwX,go=rX "$tree"
}

# The words of the lists called NAME: the common one, the processor's and the board's.
listed() {
  local file
  for file in "board/common/lists/$1" "board/common/lists/$1.$ARCH" "board/$BOARD/$1"; do
    if [[ -f $file ]]; then sed 's/#.*//' "$file"; fi
  done | tr -s ' \n' '\n' | sed '/^$/d'
}
