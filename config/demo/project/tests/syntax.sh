for script in *.sh; do
  check "$script is valid sh" "" "$(sh -n "$script" 2>&1)"
done
