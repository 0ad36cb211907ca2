. /usr/lib/ringfence/lib/box.sh
. /usr/lib/ringfence/lib/data.sh
. /usr/lib/ringfence/lib/network.sh
. /usr/lib/ringfence/lib/update.sh
