# A slot is one squashfs that has the root, and in /boot the kernel and what GRUB needs to start it.
# shellcheck shell=bash

TRIAL_SECONDS=300

# Copies the modules of a LIST, and those that they depend on, into TREE.
take_modules() {
  local tree=$1 list=$2 folder=/lib/modules/$KERNEL files
  files=$(listed "$list" | awk -v builtin="$SYSROOT$folder/modules.builtin" '
    function name(path) { sub(/.*\//, "", path); sub(/\.ko:?$/, "", path); gsub(/-/, "_", path); return path }
    BEGIN { while ((getline path <builtin) > 0) found[name(path)] }
    NR == FNR { wanted[/\/$/ ? $0 : name($0)]; next }
    { for (each in wanted) if (each == name($1) || index($1, "kernel/" each) == 1) {
        found[each]; for (i = 1; i <= NF; i++) { sub(/:/, "", $i); print $i } } }
    END { for (each in wanted) if (!(each in found)) { print "The kernel has no module " each >"/dev/stderr"; failed = 1 }
      exit failed }' - "$SYSROOT$folder/modules.dep" | sort -u)
  mkdir -p "$tree$folder"
  (cd "$SYSROOT$folder" && xargs cp --parents -t "$tree$folder" modules.order modules.builtin* <<<"$files")
  depmod -b "$tree" "$KERNEL"
  # BusyBox reads only the text files.
  rm "$tree$folder"/modules.*.bin "$tree$folder"/modules.{order,symbols,builtin.modinfo}
}

# The programs, their libraries, and a link for each of BusyBox's commands.
take_programs() {
  local tree=$1 program
  for program in "${@:2}"; do take "$program" "$tree/bin/${program##*/}"; done
  take_runtime "$tree" "$tree"/bin/*
  ln -s bin "$tree/sbin"
  # Its list of commands is the same for every processor, and is among its strings: from "[" to "zcat".
  for program in $(strings -n1 "$tree/bin/busybox" | awk 'last == "[" && $0 == "[[" { on = 1; print last }
    on { print } on && $0 == "zcat" { on = 0 } { last = $0 }'); do
    [[ -e $tree/bin/$program ]] || ln -s busybox "$tree/bin/$program"
  done
}

build_initramfs() {
  local tree=$WORK/initramfs
  overlay "$tree" board/common/initramfs
  mkdir -p "$tree"/{dev,proc,sys,root}
  take_programs "$tree" /bin/busybox
  take_modules "$tree" early-modules
  (cd "$tree" && find . | sort | cpio -o -H newc -R 0:0 --quiet) | zstd -q -12 >"$1"
}

# GRUB's own loader for x86 wants twice the kernel's room, which 256 MB do not have under UEFI. So there the firmware
# starts a copy that has the initramfs inside it.
build_efi_kernel() {
  local stub=/usr/lib/systemd/boot/efi/linuxx64.efi.stub
  "$(triplet "$ARCH")-objcopy" "$SYSROOT$stub" "$1/linux.efi" \
    --add-section .initrd="$1/initramfs" --change-section-vma .initrd=0x100000 \
    --add-section .linux="$1/vmlinuz" --change-section-vma .linux=$((($(stat -c %s "$1/initramfs") >> 20) + 2 << 20))
  used $stub
}

# The boot partition's grub.cfg, which no update changes, runs this one with the slot's name and partition.
build_boot_folder() {
  local options="quiet loglevel=3 panic=5 $KERNEL_OPTIONS ringfence_slot=\$1 ringfence_partition=\$partition"
  take "/boot/vmlinuz-$KERNEL" "$1/vmlinuz"
  build_initramfs "$1/initramfs"
  if [[ ${LOADERS[*]} == *x86_64-efi* ]]; then build_efi_kernel "$1"; fi
  cat >"$1/grub.cfg" <<EOF
if [ "\$grub_platform" = efi -a -e /boot/linux.efi ]; then
  if chainloader /boot/linux.efi $options; then boot; fi
elif linux /boot/vmlinuz $options; then
  if initrd /boot/initramfs; then boot; fi
fi
EOF
}

build_root() {
  local root=$1 programs file
  step "Putting the root together"
  KERNEL=$(basename "$SYSROOT"/lib/modules/*)
  depmod -b "$SYSROOT" "$KERNEL"
  overlay "$root" board/common/root "board/$BOARD/root"
  mkdir -p "$root"/{boot,data,dev,proc,run,sys,tmp,var,etc/ringfence,etc/avahi/services,usr/share/usb_modeswitch}
  cp "$PROGRAM" "$root/usr/lib/ringfence/ringfence"
  mapfile -t programs < <(listed programs)
  take_programs "$root" "${programs[@]}"
  take_libraries "$root/lib" "$PROGRAM"
  take_modules "$root" modules
  for file in /etc/mke2fs.conf "$SYSROOT"/lib/firmware/rtl_nic/*; do take "${file#"$SYSROOT"}" "$root${file#"$SYSROOT"}"; done
  tar -xzf "$SYSROOT/usr/share/usb_modeswitch/configPack.tar.gz" -C "$root/usr/share/usb_modeswitch" --no-same-owner
  used /usr/share/usb_modeswitch/configPack.tar.gz
  ln -s ../bin "$root/usr/bin"
  ln -s ../bin "$root/usr/sbin"
  ln -s /run "$root/var/run"
  ln -s /proc/mounts "$root/etc/mtab"
  ln -s /data/system/dropbear "$root/etc/dropbear"

  build_boot_folder "$root/boot"
  images/sign --public >"$root/etc/ringfence/update.pub"
  printf '%s\n' "board=$BOARD" "version=$VERSION" "revision=$REVISION" "built=$BUILT" "trial_seconds=$TRIAL_SECONDS" \
    >"$root/etc/ringfence/release"
}

# The files are not compressed in it. A download compresses better as a whole, the box starts a quarter sooner, and a
# page of the program that has been pushed out of memory does not cost a call the time to unpack it.
pack_slot() {
  quietly env SOURCE_DATE_EPOCH="$BUILT" mksquashfs "$1" "$2" -noappend -all-root -no-xattrs -comp xz -noD -noF
}
