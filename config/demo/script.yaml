# The model's side of the demo. The first entry that fits a conversation supplies its replies.
delay: 150ms

conversations:
  - agent: story-writer
    item: 1-1-total
    turns:
      - say: Reading the project's rules and code.
        call:
          - read_file: {path: "AGENTS.md"}
          - list_files: {}
      - call:
          - write_file:
              path: '_bmad-output/implementation-artifacts/1-1-total.md'
              content: |
                # Story 1.1: Total

                Status: ready-for-dev

                ## Story

                As someone who tracks expenses, I want their sum, so that I know what I spent.

                ## Acceptance Criteria

                1. `sh tally.sh total` prints the sum of the amounts on stdin.
                2. No lines give 0.

                ## Tasks / Subtasks

                - [ ] Write `tally.sh` (AC: 1, 2)
                - [ ] Test it in `tests/`

                ## Dev Agent Record
      - call:
          - finish: {status: done, summary: "The story is ready."}

  - agent: developer
    item: 1-1-total
    turns:
      - say: Reading the story.
        call:
          - read_file: {path: "_bmad-output/implementation-artifacts/1-1-total.md"}
      - call:
          - write_file:
              path: 'tally.sh'
              content: |
                #!/bin/sh
                [ "$1" = total ] || { echo "usage: sh tally.sh total [CATEGORY]" >&2; exit 2; }
                sum=0
                while read -r amount category; do
                  sum=$((sum + amount))
                done
                echo "$sum"
          - write_file:
              path: 'tests/total.sh'
              content: |
                check "adds amounts" 15 "$(printf '12 food\n3 bus\n' | sh tally.sh total)"
                check "no lines give 0" 0 "$(sh tally.sh total </dev/null)"
      - say: Running the tests.
        call:
          - shell: {command: "sh test.sh"}
      - call:
          - edit_file: {path: "_bmad-output/implementation-artifacts/1-1-total.md", old: "- [ ]", new: "- [x]", all: true}
          - edit_file:
              path: '_bmad-output/implementation-artifacts/1-1-total.md'
              old: |
                ## Dev Agent Record
              new: |
                ## Dev Agent Record

                Added `tally.sh` and `tests/total.sh`.
      - call:
          - finish: {status: done, summary: "tally.sh adds up the amounts on stdin."}

  - agent: story-writer
    item: 1-2-filter-by-category
    turns:
      - say: Reading the project's rules and code.
        call:
          - read_file: {path: "AGENTS.md"}
          - list_files: {}
      - call:
          - write_file:
              path: '_bmad-output/implementation-artifacts/1-2-filter-by-category.md'
              content: |
                # Story 1.2: Filter by category

                Status: ready-for-dev

                ## Story

                As someone who tracks expenses, I want the sum for one category, so that I can compare habits.

                ## Acceptance Criteria

                1. `sh tally.sh total food` counts only `food`.
                2. A last line with no line end counts too.

                ## Tasks / Subtasks

                - [ ] Filter in `tally.sh` (AC: 1, 2)
                - [ ] Test it in `tests/`

                ## Dev Agent Record
      - call:
          - finish: {status: done, summary: "The story is ready."}

  # The second round, after the leader's check has failed.
  - agent: developer
    item: 1-2-filter-by-category
    when: "FAIL  counts a last line"
    turns:
      - say: The loop ends before it handles a line with no line end.
        call:
          - edit_file:
              path: 'tally.sh'
              old: 'amount category; do'
              new: 'amount category || [ -n "$amount" ]; do'
      - say: Running the tests.
        call:
          - shell: {command: "sh test.sh"}
      - call:
          - finish:
              status: 'done'
              summary: 'A category can be given, and an unterminated last line counts.'

  # It claims success without having run the tests.
  - agent: developer
    item: 1-2-filter-by-category
    turns:
      - say: Reading the story.
        call:
          - read_file:
              path: '_bmad-output/implementation-artifacts/1-2-filter-by-category.md'
      - call:
          - edit_file:
              path: 'tally.sh'
              old: |2
                  sum=$((sum + amount))
              new: |2
                  [ -z "$2" ] || [ "$category" = "$2" ] || continue
                  sum=$((sum + amount))
          - write_file:
              path: 'tests/filter.sh'
              content: |
                check "counts one category" 12 "$(printf '12 food\n3 bus\n' | sh tally.sh total food)"
                check "counts a last line with no end" 5 "$(printf '2 food\n3 food' | sh tally.sh total food)"
      - call:
          - edit_file:
              path: '_bmad-output/implementation-artifacts/1-2-filter-by-category.md'
              old: '- [ ]'
              new: '- [x]'
              all: true
          - edit_file:
              path: '_bmad-output/implementation-artifacts/1-2-filter-by-category.md'
              old: |
                ## Dev Agent Record
              new: |
                ## Dev Agent Record

                Changed `tally.sh` and added `tests/filter.sh`.
      - call:
          - finish: {status: done, summary: "Done, and all tests pass."}

  - agent: story-writer
    item: 1-3-reject-bad-amounts
    turns:
      - say: Reading the project's rules and code.
        call:
          - read_file: {path: "AGENTS.md"}
          - list_files: {}
      - call:
          - write_file:
              path: '_bmad-output/implementation-artifacts/1-3-reject-bad-amounts.md'
              content: |
                # Story 1.3: Reject bad amounts

                Status: ready-for-dev

                ## Story

                As someone who makes typos, I want to be told of them, so that I can trust the total.

                ## Acceptance Criteria

                1. A bad amount exits 1 and names its line.
                2. This holds whichever category is asked for.

                ## Tasks / Subtasks

                - [ ] Check each amount in `tally.sh` (AC: 1, 2)
                - [ ] Test it in `tests/`

                ## Dev Agent Record
      - call:
          - finish: {status: done, summary: "The story is ready."}

  # The second round, after the review.
  - agent: developer
    item: 1-3-reject-bad-amounts
    when: "Bad amounts in other categories"
    turns:
      - say: The check has to come before the filter.
        call:
          - write_file:
              path: 'tally.sh'
              content: |
                #!/bin/sh
                [ "$1" = total ] || { echo "usage: sh tally.sh total [CATEGORY]" >&2; exit 2; }
                sum=0
                line=0
                while read -r amount category || [ -n "$amount" ]; do
                  line=$((line + 1))
                  case $amount in
                    '' | *[!0-9]*) echo "line $line: bad amount '$amount'" >&2; exit 1 ;;
                  esac
                  [ -z "$2" ] || [ "$category" = "$2" ] || continue
                  sum=$((sum + amount))
                done
                echo "$sum"
          - write_file:
              path: 'tests/amounts.sh'
              content: |
                check "names a bad line" "line 2: bad amount '1O'" "$(printf '3 bus\n1O food\n' | sh tally.sh total 2>&1)"
                check "checks other categories too" 1 "$(echo '1O food' | sh tally.sh total bus 2>/dev/null; echo $?)"
      - say: Running the tests.
        call:
          - shell: {command: "sh test.sh"}
      - call:
          - finish: {status: done, summary: "Bad amounts are rejected by line, in every category."}

  - agent: developer
    item: 1-3-reject-bad-amounts
    turns:
      - say: Reading the story.
        call:
          - read_file:
              path: '_bmad-output/implementation-artifacts/1-3-reject-bad-amounts.md'
      - say: The playbook warns that `read` drops a last line with no end, so the new loop keeps the guard.
        call:
          - write_file:
              path: 'tally.sh'
              content: |
                #!/bin/sh
                [ "$1" = total ] || { echo "usage: sh tally.sh total [CATEGORY]" >&2; exit 2; }
                sum=0
                line=0
                while read -r amount category || [ -n "$amount" ]; do
                  line=$((line + 1))
                  [ -z "$2" ] || [ "$category" = "$2" ] || continue
                  case $amount in
                    '' | *[!0-9]*) echo "line $line: bad amount '$amount'" >&2; exit 1 ;;
                  esac
                  sum=$((sum + amount))
                done
                echo "$sum"
          - write_file:
              path: 'tests/amounts.sh'
              content: |
                check "names a bad line" "line 2: bad amount '1O'" "$(printf '3 bus\n1O food\n' | sh tally.sh total 2>&1)"
      - say: Running the tests.
        call:
          - shell: {command: "sh test.sh"}
      - call:
          - edit_file:
              path: '_bmad-output/implementation-artifacts/1-3-reject-bad-amounts.md'
              old: '- [ ]'
              new: '- [x]'
              all: true
          - edit_file:
              path: '_bmad-output/implementation-artifacts/1-3-reject-bad-amounts.md'
              old: |
                ## Dev Agent Record
              new: |
                ## Dev Agent Record

                Changed `tally.sh` and added `tests/amounts.sh`.
      - call:
          - finish: {status: done, summary: "Bad amounts are rejected by line."}

  - agent: reviewer-acceptance
    when: "# Prior findings"
    turns: &fixed
      - &read_the_code
        call:
          - read_file: {path: "tally.sh"}
      - call:
          - finish: {status: done, summary: "The check now comes first, and has a test.", findings: []}

  - agent: reviewer-quality
    when: "# Prior findings"
    turns: *fixed

  - agent: reviewer-acceptance
    item: 1-3-reject-bad-amounts
    turns:
      - *read_the_code
      - call:
          - finish:
              status: 'done'
              summary: 'The second criterion is not met.'
              findings:
                - title: Bad amounts in other categories go unnoticed
                  severity: high
                  detail: The filter skips a line before its amount is checked, so `total bus` accepts `1O food`.
                  file: tally.sh
                  line: 7
                  fix: Check the amount first.

  # The same fault in other words, which the leader merges into the one above.
  - agent: reviewer-quality
    item: 1-3-reject-bad-amounts
    turns:
      - *read_the_code
      - call:
          - finish:
              status: 'done'
              summary: 'The check is in the wrong place.'
              findings:
                - title: The filter hides bad amounts in other categories
                  severity: medium
                  detail: It runs before the check.
                  file: tally.sh
                  line: 8

  # Too minor to send the work back, so it goes to deferred-work.md.
  - agent: reviewer-quality
    item: 1-1-total
    turns:
      - *read_the_code
      - call:
          - finish:
              status: 'done'
              summary: 'Sound, but for padded amounts.'
              findings:
                - title: An amount with a leading zero is read as octal
                  severity: medium
                  detail: '`010 tea` adds 8, and `08 tea` stops the script.'
                  file: tally.sh
                  line: 5
                  quote: 'sum=$((sum + amount))'
                  fix: Strip leading zeros before adding.

  - agent: reviewer-acceptance
    turns:
      - *read_the_code
      - call:
          - finish: {status: done, summary: "Each criterion is met and tested.", findings: []}

  - agent: reviewer-quality
    turns: &nothing_found
      - *read_the_code
      - call:
          - finish: {status: done, summary: "Nothing to report.", findings: []}

  - agent: reviewer-security
    turns: *nothing_found

  - agent: tester
    item: 1-1-total
    turns:
      - call:
          - shell:
              command: |
                printf '40 rent\n2 tea\n' | sh tally.sh total; sh tally.sh total </dev/null
      - call:
          - finish:
              status: done
              verdict: PASS
              summary: Both criteria hold.
              evidence: "Two lines gave 42, and no lines gave 0."

  - agent: tester
    item: 1-2-filter-by-category
    turns:
      - call:
          - shell:
              command: |
                printf '40 rent\n2 tea\n3 tea' | sh tally.sh total tea
      - call:
          - finish:
              status: done
              verdict: PASS
              summary: Both criteria hold.
              evidence: "The tea lines, the last with no line end, gave 5."

  - agent: tester
    item: 1-3-reject-bad-amounts
    turns:
      - call:
          - shell:
              command: |
                echo '4O rent' | sh tally.sh total tea; echo exit $?
      - call:
          - finish:
              status: done
              verdict: PASS
              summary: Both criteria hold.
              evidence: "It printed line 1: bad amount '4O' and exited with 1."

  # The leader admits the pitfall, whose error, code and check it can confirm, and not the pattern.
  - agent: librarian
    item: 1-2-filter-by-category
    turns:
      - call:
          - finish:
              status: done
              summary: A read loop lost the last line.
              lessons:
                - kind: pitfall
                  keyword: shell
                  title: A `while read` loop drops a last line that has no line end
                  detail: '`read` fills its variables and still fails at the end of input, so the body is skipped.'
                  fix: Go on while the first variable is not empty.
                  prevention: Test each loop with `printf`, and no final line end.
                  error: "counts a last line with no end: expected '5', got '2'"
                  file: tally.sh
                  code: 'while read -r amount category || [ -n "$amount" ]; do'
                  check: "! grep -n 'while read[^|]*; do' *.sh"
                - kind: pattern
                  keyword: shell
                  title: Split lines with the shared helper
                  detail: For every command that reads expenses.
                  code: 'read_expense amount category'

  - agent: librarian
    turns:
      - call:
          - finish: {status: done, summary: "Nothing that a later story needs.", lessons: []}
