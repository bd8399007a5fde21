calls=0
while read -r verb count; do
  while [ "$count" -gt 0 ]; do
    read -r name _
    read -r values
    [ "$name" = year ] && year=$values
    count=$((count - 1))
  done
  if [ "$verb" = reset ]; then
    calls=0
    echo "@ready"
  else
    calls=$((calls + 1))
    if [ "$calls" = "$1" ]; then echo "@error no whales"; else echo "@limit $year $calls"; fi
  fi
done
