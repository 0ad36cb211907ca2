# A disk image. The table is an MBR: a Raspberry Pi 3 reads no other, UEFI starts from it too, and Windows and macOS
# show the boot partition, which they would hide as a system partition of a GPT.
#
#   MiB   0         16          17     49       369      689
#         GRUB for  reset mark  boot   slot a   slot b   data, to the end of the disk
#         a BIOS                (FAT)
#
# Some ARM boards keep their own U-Boot in the first 16 MiB. An update cannot change any of these places.
# shellcheck shell=bash

MARK_AT=16 BOOT_AT=17 BOOT_SIZE=32 SLOT_SIZE=320 DATA_SIZE=15
MOST_BYTES=80000000
GRUB_MODULES=(normal part_msdos fat squash4 linux boot configfile loadenv probe regexp test true echo sleep reboot)

make_grub() {
  local platform=$1 output=$2
  mkdir -p "$(dirname "$output")"
  grub-mkimage -O "$platform" -d "$SYSROOT/usr/lib/grub/$platform" -p '(,msdos1)/grub' -o "$output" "${GRUB_MODULES[@]}" "${@:3}"
  used "/usr/lib/grub/$platform/kernel.img"
}

build_boot_files() {
  local boot=$1 platform pattern file
  overlay "$boot" board/common/boot "board/$BOARD/boot"
  # For Notepad. The copy tells the box whether the file has been changed, and replaces it after use.
  sed -i 's/$/\r/' "$boot/ringfence.txt"
  cp "$boot/ringfence.txt" "$boot/grub"
  grub-editenv "$boot/grub/slots" create
  grub-editenv "$boot/grub/slots" set slot=a
  for platform in "${LOADERS[@]}"; do
    case $platform in
      x86_64-efi) make_grub "$platform" "$boot/EFI/BOOT/BOOTX64.EFI" chain ;;
      arm64-efi) make_grub "$platform" "$boot/EFI/BOOT/BOOTAA64.EFI" ;;
      i386-pc) make_grub "$platform" "$WORK/core.img" biosdisk ;;
      *) die "There is no loader $platform" ;;
    esac
  done
  for pattern in "${BOOT_FILES[@]}"; do
    for file in "$SYSROOT"$pattern; do take "${file#"$SYSROOT"}" "$boot/${file##*/}"; done
  done
}

# Writes standard input into DISK at so many MiB.
write_at() {
  dd of="$1" bs=1M seek="$2" conv=notrunc status=none
}

assemble_disk() {
  local disk=$1 boot=$2 slot=$3 slot_at=$((BOOT_AT + BOOT_SIZE))
  (($(stat -c %s "$slot") <= SLOT_SIZE << 20)) || die "The root is larger than a slot"
  truncate -s $((slot_at + 2 * SLOT_SIZE + DATA_SIZE))M "$disk"
  sfdisk --quiet "$disk" <<EOF
label: dos
label-id: 0x526e6746
start=${BOOT_AT}MiB, size=${BOOT_SIZE}MiB, type=e, bootable
start=${slot_at}MiB, size=${SLOT_SIZE}MiB, type=83
start=$((slot_at + SLOT_SIZE))MiB, size=${SLOT_SIZE}MiB, type=83
start=$((slot_at + 2 * SLOT_SIZE))MiB, type=83
EOF
  quietly mkfs.vfat -F 16 -n RINGFENCE -h $((BOOT_AT * 2048)) -C "$WORK/boot.img" $((BOOT_SIZE * 1024))
  mcopy -si "$WORK/boot.img" "$boot"/* ::
  write_at "$disk" "$BOOT_AT" <"$WORK/boot.img"
  write_at "$disk" "$slot_at" <"$slot"
  echo "erase the data partition" | write_at "$disk" "$MARK_AT"
  if [[ -e $WORK/core.img ]]; then
    head -c 440 "$SYSROOT/usr/lib/grub/i386-pc/boot.img" | write_at "$disk" 0
    dd if="$WORK/core.img" of="$disk" seek=1 conv=notrunc status=none
  fi
}

build_disk() {
  local packages
  mapfile -t packages < <(listed packages)
  unpack_packages "linux-image-$ARCH" "${packages[@]}" "${PACKAGES[@]}"
  build_root "$WORK/root"
  build_boot_files "$WORK/boot"
  list_contents "$WORK/root/usr/share/doc/ringfence"
  pack_slot "$WORK/root" "$WORK/slot"
  step "Signing the update"
  images/sign "$WORK/slot" "$BOARD" "$VERSION" "$NAME.update"
  step "Writing the image"
  assemble_disk "$WORK/disk.img" "$WORK/boot" "$WORK/slot"
  # The dictionary spans both copies of a PC's kernel.
  xz -T0 --lzma2=preset=2,dict=16M <"$WORK/disk.img" >"$NAME.img.xz"
  (($(stat -c %s "$NAME.img.xz") <= MOST_BYTES)) || die "$NAME.img.xz has more than $MOST_BYTES bytes"
}
