# What is in a target: a table beside it, and the licences' texts inside it.
# shellcheck shell=bash

# Older copyright files are prose, which refers to the well-known licences by their files.
licences_in() {
  if grep -qi '^License: *[^ ]' "$1"; then
    sed -n 's/^License: *//Ip' "$1"
  else
    grep -oP 'common-licenses/\K[\w.+-]*\w' "$1" || echo "see its copyright file"
  fi | sed '/^$/d' | sort -u | paste -sd,
}

list_debian_packages() {
  local file package copyright
  [[ -e $WORK/used ]] || return 0
  awk -F'\t' 'NR == FNR { used[$0]; next } $1 in used { print $2 }' "$WORK/used" "$SYSROOT/.owners" | sort -u |
    while read -r file; do
      package=$(dpkg-deb -f "$file" Package) copyright=$SYSROOT/usr/share/doc/$package/copyright
      cp "$copyright" "$1/$package"
      printf '%s\t%s\tDebian\t%s\n' "$package" "$(dpkg-deb -f "$file" Version)" "$(licences_in "$copyright")"
    done
}

list_npm_packages() {
  local folder name
  while read -r folder; do
    name=${folder##*node_modules/}
    find "$folder" -maxdepth 1 -iname 'licen[cs]e*' -exec cp {} "$1/npm-${name//\//-}" \;
    node -p 'const { name, version, license } = require(process.argv[1]); [name, version, "npm", license].join("\t")' \
      "./$folder/package.json"
  done <"$PROGRAM.packages"
}

list_contents() {
  mkdir -p "$1/licences"
  {
    printf 'package\tversion\tfrom\tlicences\n'
    list_debian_packages "$1/licences"
    list_npm_packages "$1/licences"
  } >"$NAME.packages.tsv"
  cp "$NAME.packages.tsv" "$1/packages.tsv"
}
