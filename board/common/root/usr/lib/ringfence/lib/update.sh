# An update file is 4,096 bytes that hold a signed manifest, followed by a slot in zstd.
# It is read and unpacked with the program's rights, since the program has chosen it.
# The file "update" follows the latest one through the outcomes pending, and then installed or failed.
UPDATE=$SYSTEM/update
SNAPSHOT=/data/before-update

note_update() {
  { grep -v "^$1=" "$UPDATE"; echo "$1=$2"; } | save "$UPDATE"
}

sha256() {
  sha256sum | cut -d' ' -f1
}

payload() {
  unprivileged dd if="$1" bs=64k skip=4096 iflag=skip_bytes status=none
}

# Leaves the manifest in $RUN, or refuses the file.
check_update() {
  unprivileged head -c 4096 "$1" | tr -d '\0' >"$RUN/signed"
  grep -q '^untrusted comment: ' "$RUN/signed" || refuse "it is not a signed Ringfence update"
  signify-openbsd -Vqe -p /etc/ringfence/update.pub -x "$RUN/signed" -m "$RUN/manifest" 2>/dev/null ||
    refuse "it is damaged, or was not signed by whoever built this box's image"
  [ "$(value_of format "$RUN/manifest")" = 1 ] || refuse "it needs a newer version to install it"
  board=$(value_of board "$RUN/manifest") own=$(value_of board /etc/ringfence/release)
  [ "$board" = "$own" ] || refuse "it is for the board $board, and this one is $own"
  size=$(value_of slot_size "$RUN/manifest")
  [ "$size" -le "$(blockdev --getsize64 /dev/box/a)" ] || refuse "it is larger than a slot"
  [ "$(payload "$1" | sha256)" = "$(value_of sha256 "$RUN/manifest")" ] || refuse "it is damaged or cut short"
}

install_update() {
  ! is_on_trial || refuse "the last update is still on trial"
  [ ! -e "$RUN/update-written" ] || refuse "the box is restarting for the last update"
  [ ! -e "$RUN/data-lost" ] || refuse "the data partition is damaged"
  check_update "$1"
  [ "$(du -kc "$STORE"/ringfence.db* | awk 'END { print $1 + 8192 }')" -lt "$(free_kilobytes)" ] ||
    refuse "the disk has no room for a copy of the data"

  if [ "$SLOT" = a ]; then other=b; else other=a; fi
  # Past the cache, which calls need more.
  payload "$1" | unprivileged zstd -dq | dd of=/dev/box/$other bs=1M iflag=fullblock oflag=direct conv=fsync status=none
  # The caller could have swapped the file since it was checked, so what counts is what the disk now holds.
  written=$(dd if=/dev/box/$other bs=1M count="$size" iflag=direct,count_bytes status=none | sha256)
  if [ "$written" != "$(value_of slot_sha256 "$RUN/manifest")" ]; then
    dd if=/dev/zero of=/dev/box/$other bs=4096 count=1 conv=fsync status=none
    refuse "the disk did not keep what was written to it"
  fi
  version=$(value_of version "$RUN/manifest")
  printf '%s\n' outcome=pending slot=$other "version=$version" "reason=it was not started" | save "$UPDATE" || exit
  touch "$RUN/update-written"
  echo "version=$version"
  reboot_soon
}

free_kilobytes() {
  df -Pk /data | awk 'END { print $4 }'
}

# On the way down, once the program has stopped. It copies with the program's rights, which no link can widen.
begin_trial() {
  rm -rf "$SNAPSHOT"
  mkdir -m 700 "$SNAPSHOT" && chown ringfence: "$SNAPSHOT" && unprivileged cp -p "$STORE"/ringfence.db* "$SNAPSHOT" &&
    sync && note_update reason "it did not start, or the power failed during its trial" &&
    set_slots "$SLOT" "$(value_of slot "$UPDATE")"
}

# A version that cannot be reached is no good, however well it serves SIP on loopback.
confirm_update() {
  is_on_trial || return 0
  is_reachable || refuse "the box has no address yet"
  set_slots "$SLOT" "" || exit
  s6-svc -d /run/service/trial
  conclude_update
}

fail_trial() {
  is_on_trial || return 0
  [ "$(value_of outcome "$UPDATE")" != pending ] || note_update reason "$1"
  reboot
}

# What happened during the trial is kept if this version can open it. If not, the copy from before takes its place.
take_data_back() {
  [ -e "$SNAPSHOT/ringfence.db" ] || return 0
  unprivileged ringfence status >/dev/null 2>&1 && return
  echo "Going back to the data from before the update"
  rm -rf /data/after-failed-update
  mv "$STORE" /data/after-failed-update && mv "$SNAPSHOT" "$STORE"
}

# At every start that is no trial. A power cut anywhere in it is made good by the next.
conclude_update() {
  if [ "$(value_of outcome "$UPDATE")" = pending ]; then
    if [ "$(value_of slot "$UPDATE")" = "$SLOT" ]; then
      note_update outcome installed
    else
      # An empty store is what a cut between the two moves has left.
      if [ -e "$SNAPSHOT/ringfence.db" ] && rmdir "$STORE" 2>/dev/null; then mv "$SNAPSHOT" "$STORE"; fi
      take_data_back && note_update outcome failed || return
    fi
  fi
  rm -rf "$SNAPSHOT"
}
