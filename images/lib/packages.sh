# Packages, for a machine that already has its Linux.
# shellcheck shell=bash

# Completes the CONTROL file of a package that installs TREE.
fill_control() {
  local bytes
  bytes=$(du -sb "$2" | cut -f1)
  sed -i "s/@VERSION@/$VERSION/; s/@ARCH@/$ARCH/; s/@BYTES@/$bytes/; s/@KILOBYTES@/$((bytes / 1024))/" "$1"
}

build_deb() {
  local root=$WORK/root
  overlay "$root" board/common/deb "board/$BOARD/root"
  install -D "$PROGRAM" "$root/usr/bin/ringfence"
  list_contents "$root/usr/share/doc/ringfence"
  fill_control "$root/DEBIAN/control" "$root"
  step "Writing the package"
  quietly env SOURCE_DATE_EPOCH="$BUILT" dpkg-deb --root-owner-group -Zxz -z1 --build "$root" "$NAME.deb"
}

tar_of() {
  tar -C "$1" --format=gnu --sort=name --owner=0 --group=0 --numeric-owner --mtime="@$BUILT" -c "${@:2}" | gzip -n
}

build_ipk() {
  local root=$WORK/root home=$WORK/root/usr/lib/ringfence
  unpack_packages libc6
  overlay "$root" "board/$BOARD/root"
  overlay "$WORK/control" "board/$BOARD/control"
  install -D "$PROGRAM" "$home/ringfence"
  take_runtime "$home" "$PROGRAM"
  list_contents "$root/usr/share/doc/ringfence"
  fill_control "$WORK/control/control" "$root"
  step "Writing the package"
  echo 2.0 >"$WORK/debian-binary"
  tar_of "$WORK/control" . >"$WORK/control.tar.gz"
  tar_of "$root" . >"$WORK/data.tar.gz"
  tar_of "$WORK" ./debian-binary ./data.tar.gz ./control.tar.gz >"$NAME.ipk"
}
