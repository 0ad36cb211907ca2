# Debian's packages for ARCH, unpacked in the cache without being installed. That takes no root, chroot or emulator.
# shellcheck shell=bash

SUITE=bookworm
MIRROR=${DEBIAN_MIRROR:-http://deb.debian.org}

# apt with lists of its own, on a system that has nothing installed. The machine's proxy settings still apply.
private_apt() {
  apt-get -c "$CACHE/$ARCH/apt.conf" "$@"
}

update_lists() {
  local base=$CACHE/$ARCH from="deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $MIRROR"
  mkdir -p "$base"/{lists/partial,archives/partial,none}
  cat >"$base/sources.list" <<EOF
$from/debian $SUITE main non-free-firmware
$from/debian-security $SUITE-security main non-free-firmware
EOF
  cat >"$base/apt.conf" <<EOF
#clear APT::Architectures;
#clear APT::Update;
#clear Acquire::IndexTargets::deb::DEP-11;
APT { Architecture "$ARCH"; Architectures { "$ARCH"; }; Install-Recommends "false"; Sandbox::User "$(id -un)"; };
Acquire { Languages "none"; Retries "3"; };
Dir::State { lists "$base/lists"; status "/dev/null"; extended_states "/dev/null"; };
Dir::Cache "$base";
Dir::Etc { sourcelist "$base/sources.list"; sourceparts "$base/none"; preferencesparts "$base/none"; };
Debug::NoLocking "true";
EOF
  if [[ -z $(find "$base" -maxdepth 1 -name updated -mmin -720) ]]; then
    quietly private_apt update --error-on=any
    touch "$base/updated"
  fi
}

# Prints the path of each package's file, with those of all that they depend on.
resolve() {
  private_apt install --simulate "$@" |
    awk -v folder="$CACHE/$ARCH/archives" '$1 == "Inst" {
      version = substr($3, 2); sub(/:/, "%3a", version); match($0, /\[[a-z0-9]+\]\)/)
      print folder "/" $2 "_" version "_" substr($0, RSTART + 1, RLENGTH - 3) ".deb" }'
}

# Sets SYSROOT to a tree that has these packages. Its file `.owners` says which one each path came from.
unpack_packages() {
  local files file folder
  step "Fetching Debian's packages"
  update_lists
  quietly private_apt install --download-only --yes "$@"
  files=$(resolve "$@")
  SYSROOT=$WORK/sysroot
  mkdir -p "$SYSROOT" "$CACHE/$ARCH/unpacked"
  while read -r file; do
    folder=$CACHE/$ARCH/unpacked/$(basename "$file" .deb)
    if [[ ! -d $folder ]]; then
      rm -rf "$folder.new"
      dpkg-deb -x "$file" "$folder.new"
      mv "$folder.new" "$folder"
    fi
    cp -alf "$folder/." "$SYSROOT" 2>/dev/null || cp -af "$folder/." "$SYSROOT"
    find "$folder" ! -type d -printf "/%P\t${file//%/%%}\n" >>"$SYSROOT/.owners"
  done <<<"$files"
}

# Notes that a file of SYSROOT is in the target, for the list of packages.
used() {
  printf '%s\n' "${@#"$SYSROOT"}" >>"$WORK/used"
}

# Copies a file of SYSROOT to DESTINATION, following links as they would be followed inside it.
take() {
  local path=$1 link
  while link=$(readlink "$SYSROOT$path"); do
    if [[ $link == /* ]]; then path=$link; else path=$(realpath -sm "$(dirname "$path")/$link"); fi
  done
  [[ -f $SYSROOT$path ]] || die "Debian's packages have no $1"
  mkdir -p "$(dirname "$2")"
  cp --remove-destination "$SYSROOT$path" "$2"
  used "$path"
}

# Copies the shared libraries that these files need, and those that they need, into FOLDER.
take_libraries() {
  local folder=$1 name from
  for name in $(readelf -d "${@:2}" 2>/dev/null | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
    [[ ! -e $folder/$name ]] || continue
    from=/lib/$(triplet "$ARCH")/$name
    [[ -e $SYSROOT$from || -L $SYSROOT$from ]] || from=/usr$from
    take "$from" "$folder/$name"
    take_libraries "$folder" "$folder/$name"
  done
}

# Puts into TREE/lib all that it takes to run these programs.
take_runtime() {
  take_libraries "$1/lib" "${@:2}"
  # The C library loads this one by itself, to end a thread.
  take "/lib/$(triplet "$ARCH")/libgcc_s.so.1" "$1/lib/libgcc_s.so.1"
  if [[ $ARCH == amd64 ]]; then ln -sfn lib "$1/lib64"; fi
}
