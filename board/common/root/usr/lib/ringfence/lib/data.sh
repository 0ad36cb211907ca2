# The data partition, and the boot partition that the owner can write to.

# Nothing but this text, in a sector outside the partitions, permits formatting. A damaged file system never does.
ERASE="erase the data partition"

set_mark() {
  echo "$1" | dd of=/dev/box/disk bs=512 seek=32768 conv=sync,notrunc,fsync status=none
}

is_marked() {
  dd if=/dev/box/disk bs=512 skip=32768 count=1 status=none | grep -qx "$ERASE"
}

format_data() {
  echo "Making the data partition"
  mkfs.ext4 -qF -L ringfence-data -b 4096 -m 1 -T largefile -J size=16 /dev/box/data && set_mark ""
}

# The journal mends what a power cut leaves. For anything worse there is nobody to ask, so the answer is yes.
repair_data() {
  e2fsck -p /dev/box/data >"$RUN/fsck" 2>&1
  [ $? -ge 4 ] || return 0
  echo "Repairing the data partition"
  e2fsck -fy /dev/box/data >>"$RUN/fsck" 2>&1
  [ $? -ge 8 ] || return 0
  # The first spare superblock.
  e2fsck -fy -b 32768 -B 4096 /dev/box/data >>"$RUN/fsck" 2>&1
}

# One that cannot be mended is left as it is, and the box runs from memory.
mount_data() {
  if is_marked; then format_data; else repair_data; fi
  if mount -t ext4 -o noatime,nosuid,nodev,noexec,errors=remount-ro /dev/box/data /data; then
    resize2fs /dev/box/data >/dev/null 2>&1
  else
    mount -t tmpfs -o size=32m,mode=755,nosuid,nodev,noexec tmpfs /data
    touch "$RUN/data-lost"
  fi
  mkdir -p "$SYSTEM/home/.ssh" "$STORE"
  chown ringfence: "$STORE"
  chmod 700 "$STORE"
}

# Without a battery the clock says 1970 or anything at all. Until NTP answers, it goes on from the last write.
set_clock() {
  built=$(value_of built /etc/ringfence/release)
  now=$(date +%s)
  limit=$((built + 20 * 365 * 86400))
  if [ "$now" -lt "$built" ] || [ "$now" -gt $limit ]; then
    date -s "@$(stat -c %Y "$STORE"/* 2>/dev/null | awk -v latest="$built" -v limit=$limit '
      $1 > latest && $1 < limit { latest = $1 } END { print latest }')" >/dev/null
    touch "$RUN/clock-guessed"
  fi
}

# Windows hides extensions, so a file that was saved as NAME.txt may be NAME.txt.txt.
read_boot_partition() {
  mount_boot ro || return
  cp "$RUN/boot/grub/slots" "$RUN/slots"
  for name in ringfence.txt.txt ringfence.txt; do
    if [ -s "$RUN/boot/$name" ] && ! cmp -s "$RUN/boot/$name" "$RUN/boot/grub/ringfence.txt"; then
      head -c 65537 "$RUN/boot/$name" >"$RUN/setup-file"
      break
    fi
  done
  for name in factory-reset factory-reset.txt factory-reset.txt.txt; do
    # A file that cannot be removed would erase the box at every start.
    if [ -e "$RUN/boot/$name" ] && mount -o remount,rw "$RUN/boot" && rm "$RUN/boot/$name"; then
      set_mark "$ERASE"
    fi
  done
  umount "$RUN/boot"
}

# Standard input says how it went. With `used`, the file is overwritten, since it held a password.
answer_setup_file() {
  mount_boot rw || return
  cat >"$RUN/boot/ringfence-result.txt"
  if [ "$1" = used ]; then
    for name in ringfence.txt.txt ringfence.txt; do shred -n1 -u "$RUN/boot/$name" 2>/dev/null; done
    cp "$RUN/boot/grub/ringfence.txt" "$RUN/boot"
  fi
  umount "$RUN/boot"
  rm -f "$RUN/setup-file"
}

factory_reset() {
  set_mark "$ERASE" && reboot_soon
}
