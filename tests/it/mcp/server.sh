# A small MCP server. $1 is a folder for signs of what it did.
signals=$1
[ ! -e "$signals/broken" ] || { echo "no licence for ${TOKEN:-you}" >&2; exit 1; }
echo "$$" >> "$signals/starts"

answer() { printf '{"jsonrpc":"2.0","id":%s,%s}\n' "$id" "$1"; }
say() { answer "\"result\":{\"content\":[{\"type\":\"text\",\"text\":\"$1\"}]$2}"; }
tool() { printf '{"name":"%s","inputSchema":{"type":"object"}}' "$1"; }
linger() { sleep 600 & echo "$$ $!" > "$signals/$1"; }

echo "Servers should not print this, and some do."
while IFS= read -r line; do
  id=${line#*'"id":'}
  id=${id%%,*}
  case $line in
    *'"method":"initialize"'*)
      if [ -e "$signals/newest" ]; then answer '"error":{"code":-32601,"message":"no handshake"}'
      else answer '"result":{"protocolVersion":"2025-06-18","capabilities":{"tools":{}},"serverInfo":{"name":"t","version":"1"}}'
      fi ;;
    *'"method":"server/discover"'*)
      answer '"result":{"resultType":"complete","supportedVersions":["2026-07-28"],"capabilities":{"tools":{}},"ttlMs":0,"cacheScope":"private"}' ;;
    *'"method":"tools/list"'*'"cursor"'*)
      answer "\"result\":{\"tools\":[$(tool crash),$(tool hang),$(tool flood),$(tool refuse),$(tool linger)]}" ;;
    *'"method":"tools/list"'*)
      answer "\"result\":{\"tools\":[$(tool where),$(tool env.show)],\"nextCursor\":\"2\"}" ;;
    *'"name":"where"'*) echo "$line" >> "$signals/calls"; say "$(pwd -P)" ;;
    *'"name":"env.show"'*) say "$(env | tr '\n"\\' '   ')" ;;
    *'"name":"flood"'*) say "$(seq 1 20000 | tr '\n' ' ')" ;;
    *'"name":"refuse"'*) say "Not today." ',"isError":true' ;;
    *'"name":"linger"'*) linger lingering; say "Started." ;;
    *'"name":"crash"'*) echo "out of memory" >&2; exit 3 ;;
    *'"name":"hang"'*) echo "$line" >> "$signals/calls"; linger hanging; wait ;;
  esac
done
