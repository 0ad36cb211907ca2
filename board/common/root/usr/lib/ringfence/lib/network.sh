# The network's settings are KEY=VALUE lines, with commas in a list. Those on trial are in memory, so a restart drops them.
KEPT_NETWORK=$SYSTEM/network
TRIED_NETWORK=$RUN/network-tried

network_file() {
  if [ -e "$TRIED_NETWORK" ]; then echo "$TRIED_NETWORK"; else echo "$KEPT_NETWORK"; fi
}

# Prints the value of KEY, or else DEFAULT.
setting() {
  value=$(value_of "$1" "$(network_file)")
  echo "${value:-$2}" | tr , ' '
}

# The Ethernet ports in the order of the hardware, which unlike their names is the same at every start. USB comes last.
ports() {
  for port in /sys/class/net/eth* /sys/class/net/usb*; do
    [ -e "$port/device" ] || continue
    path=$(realpath "$port/device")
    case $path in */usb*) echo "2 $path ${port##*/}" ;; *) echo "1 $path ${port##*/}" ;; esac
  done | sort | awk '{ print $NF }'
}

# Prints the office's port and the gateway's, with - for one that is not there or not wanted.
chosen_ports() {
  ports | awk -v office="$(setting port 1)" -v gateway="$(setting gateway_port 2)" -v inline="$(setting inline no)" '
    BEGIN { one = two = "-" }
    NR == office { one = $1 }
    NR == gateway && NR != office && inline == "yes" { two = $1 }
    END { print one, two }'
}

office_port() {
  cut -d' ' -f1 "$RUN/ports" 2>/dev/null
}

office_address() {
  ip -4 -o address show dev "$(office_port)" 2>/dev/null | awk '{ print $4; exit }'
}

is_reachable() {
  [ -n "$(office_address)" ] && [ "$(cat "/sys/class/net/$(office_port)/carrier")" = 1 ]
}

# Gives the office's PORT its ADDRESS, ROUTER, and name and time servers. The owner's servers come before DHCP's.
configure_office() {
  if [ "$(office_address)" != "$2" ]; then
    ip -4 address flush dev "$1"
    ip address add "$2" broadcast + dev "$1"
    log "The address is $2"
    redraw_consoles
  fi
  if [ -n "$3" ]; then ip route replace default via "${3%% *}" dev "$1" onlink; fi
  for server in $(setting dns "$4"); do echo "nameserver $server"; done >"$RUN/resolv.conf"
  for server in $(setting ntp "$5"); do echo "server $server iburst"; done >"$RUN/ntp.new"
  [ -n "$(setting ntp)" ] || echo "pool 2.debian.pool.ntp.org iburst" >>"$RUN/ntp.new"
  if ! cmp -s "$RUN/ntp.new" "$RUN/ntp"; then
    mv "$RUN/ntp.new" "$RUN/ntp"
    restart ntp
  fi
}

# The values go into commands and configuration files, so only plain ones are let through.
write_network() {
  file=$1
  shift
  for pair; do
    echo "$pair" | grep -Eqx '(name|address|router|dns|ntp|manage_from|inline|port|gateway_port)=([A-Za-z0-9][A-Za-z0-9.:/,-]*)?' ||
      refuse "That is not a network setting"
  done
  printf '%s\n' "$@" | save "$file"
}

try_network() {
  case $1 in [1-9][0-9] | [1-9][0-9][0-9]) ;; *) refuse "That is not a number of seconds" ;; esac
  [ ! -e "$RUN/revert-at" ] || refuse "The last change is still on trial: confirm or revert it first"
  seconds=$1
  shift
  write_network "$RUN/network-proposed" "$@" || exit
  echo $(($(seconds_up) + seconds + 1)) >"$RUN/revert-at"
  s6-svc -u /run/service/network-trial
}

confirm_network() {
  [ -e "$RUN/revert-at" ] || refuse "No change is waiting to be confirmed"
  [ -e "$RUN/network-applied" ] || refuse "The change is not in force yet: try again in a moment"
  save "$KEPT_NETWORK" <"$TRIED_NETWORK" || exit
  end_network_trial
}

end_network_trial() {
  s6-svc -d /run/service/network-trial
  rm -f "$RUN/revert-at" "$RUN/network-proposed" "$RUN/network-applied" "$TRIED_NETWORK"
}

revert_network() {
  [ -e "$RUN/revert-at" ] || refuse "No change is waiting to be confirmed"
  log "The network's settings were not confirmed, so the earlier ones are back"
  end_network_trial
  restart network
}
