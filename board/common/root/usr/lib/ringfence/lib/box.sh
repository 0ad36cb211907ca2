# What all of the box's scripts share.
export PATH=/bin
LIB=/usr/lib/ringfence
# In memory, and root's alone.
RUN=/run/box
# On the data partition: what root keeps, and what the program does.
SYSTEM=/data/system
STORE=/data/ringfence
SLOT=${ringfence_slot:?}

# Prints the value of KEY in a file of KEY=VALUE lines.
value_of() {
  [ -e "$2" ] || return 0
  while IFS= read -r line; do
    case $line in "$1="*) echo "${line#*=}" ;; esac
  done <"$2"
}

# Replaces FILE with standard input. A power cut leaves the old one or the new one.
save() {
  cat >"$1.new" && sync "$1.new" && mv "$1.new" "$1" && sync "${1%/*}"
}

log() {
  logger -t box -- "$*"
}

# Ends a script, with the reason for whoever has asked.
refuse() {
  echo "$*" >&2
  exit 1
}

restart() {
  for service; do s6-svc -ru "/run/service/$service"; done
}

redraw_consoles() {
  for service in /run/service/console-*; do s6-svc -1 "$service" 2>/dev/null; done
}

# A moment later, so that whoever asked has the answer.
reboot_soon() {
  setsid reboot -d 1 </dev/null >/dev/null 2>&1 &
}

unprivileged() {
  setpriv --no-new-privs s6-applyuidgid -u 100 -g 100 -G 20 "$@"
}

seconds_up() {
  read -r uptime _ </proc/uptime
  echo "${uptime%.*}"
}

mount_boot() {
  mkdir -p "$RUN/boot"
  mount -t vfat -o "$1,nosuid,nodev,noexec" /dev/box/boot "$RUN/boot"
}

# GRUB's file on the boot partition names the slot that has proved itself, and one to try. It is written in place, and
# all that changes is in its first sector, so a change is atomic.
set_slots() {
  mount_boot rw || return
  printf '%s\n' '# GRUB Environment Block' "slot=$1" "trial=$2" "$(printf %1024s '' | tr ' ' '#')" |
    dd of="$RUN/boot/grub/slots" bs=1024 count=1 iflag=fullblock conv=notrunc,fsync status=none &&
    echo "slot=$1" >"$RUN/slots"
  written=$?
  umount "$RUN/boot"
  return $written
}

is_on_trial() {
  proven=$(value_of slot "$RUN/slots")
  [ "${proven:-$SLOT}" != "$SLOT" ]
}
