name: automate-tests
description: |-
  Plans, writes and runs the tests that are missing.
  It works from a spec's criteria, or from source files.
worktree: true

inputs:
  spec: {description: A story or a spec whose acceptance criteria are to be tested., default: "", refers_to: path}
  source: {description: "Files or folders to test, with commas between. With neither, the whole project.", default: "", refers_to: path}
  priority: {description: The lowest priority to write., default: P2, choices: [P0, P1, P2, P3]}

steps:
  - id: yours
    if: inputs.spec
    uses: read
    with: {file: "{{ inputs.spec }}", checkout: true}

  - id: delivered
    if: inputs.spec and not steps.yours
    uses: read
    with: {file: "{{ inputs.spec }}"}
    require: result
    failure: "`{{ inputs.spec }}` is missing or empty"

  - id: criteria
    uses: value
    with: {of: "{{ (steps.yours or steps.delivered or '') | criteria }}"}

  - id: sources
    for_each: inputs.source | split(",") | map("trim") | select
    in_turn: true
    quiet: true
    steps:
      - id: files
        uses: list
        with: {folder: "{{ item }}"}
        require: result
        failure: "`{{ item }}` has no committed file; check the name, or commit it first"

  # A folder is the planner's to choose from. A criterion, or a file that was named, must be answered for.
  - id: targets
    uses: value
    with:
      of: >-
        {{ steps.criteria | map(attribute="id") | list
        + steps.sources | map(attribute="files") | rejectattr("1", "defined") | map("first") | list }}

  - id: checks
    uses: verify
    require: result.verified
    failure: no command runs this project's tests; set `commands` under `[verify]` in .gangline/config.toml, and start a new run

  - id: agree
    max: 6
    until: steps.approve and steps.approve.choice != "revise"
    failure: |
      there is no agreed plan after {{ result.rounds }} rounds
      {{ result.problems }}
    repeat:
      - id: plan
        agent: test-planner
        conversation: test-plan
        same_job: true
        task: |
          {% if round > 1 %}
          Revise your plan, and hand in the whole of it again.
          {% else %}
          {% if inputs.spec %}
          Plan the tests for what `{{ inputs.spec }}` asks, which is under Material.
          {% endif %}
          {% if inputs.source %}
          Plan the tests for this source: {{ inputs.source }}.
          {% elif not inputs.spec %}
          Find the behaviour in this project that most needs tests and has none, and plan twenty cases at most.
          {% endif %}
          The project's checks are `{{ steps.checks.commands | join("`, `") }}`.
          {% endif %}
        findings:
          - "{{ previous.problems or '' }}"
          - "{{ 'The person asks for this: ' ~ (previous.approve.text or 'a different plan') if previous.approve and not previous.problems else '' }}"
        criteria:
          - "{{ 'Each of these is in a case or in `untestable`: ' ~ steps.targets | join(', ') if steps.targets else '' }}"
        material: |
          {% if round == 1 and inputs.spec %}
          {{ steps.yours or steps.delivered }}
          {% for criterion in steps.criteria %}
          {% if loop.first %}
          ===== Its criteria, by id =====
          {% endif %}
          {{ criterion.id }}: {{ criterion.text }}
          {% endfor %}
          {% endif %}
        require: result.status == "done"
        failure: "the planner is blocked: {{ result.summary }}"

      - id: cases
        for_each: steps.plan.cases | sort(attribute="priority")
        in_turn: true
        quiet: true
        steps:
          - id: found
            if: item.file is not startingwith("/") and ".." not in item.file
            uses: list
            with: {folder: "{{ item.file }}"}

          - id: is_folder
            uses: value
            with:
              of: >-
                {{ item.file is endingwith("/") or (steps.found or []) | length > 1
                or (steps.found or [item.file])[0] | split("/") | last != item.file | split("/") | last }}

          - id: text
            if: item.existing | default("") and steps.found and not steps.is_folder
            uses: read
            with: {file: "{{ item.file }}"}

          - id: case
            uses: value
            with:
              of: >-
                {{ dict(item, id="T" ~ (index + 1), gist=item.behaviour | gist, existing=item.existing | default(""),
                suspect=item.suspect | default(""),
                file=item.file[2:] if item.file is startingwith("./") else item.file,
                fate="exists" if item.existing | default("") else "write" if item.priority <= inputs.priority or item.suspect | default("") else "later") }}

      - id: support
        uses: value
        with:
          of: |
            {% for file in steps.plan.support %}
            {{ file[2:] if file is startingwith("./") else file }}
            {% endfor %}

      - id: problems
        uses: value
        with:
          of: |
            {% set cases = steps.cases | map(attribute="case") | list %}
            {% set answered = steps.plan.untestable | default([]) | map(attribute="target") | chain(*cases | map(attribute="covers")) | list %}
            {% for target in steps.targets if target not in answered %}
            {{ target }} is in no case, and not in `untestable`.
            {% endfor %}
            {% for gist, same in cases | groupby("gist") if same | length > 1 %}
            "{{ same[0].behaviour }}" is covered {{ same | length }} times ({{ same | map(attribute="level") | join(", ") }}). Keep one case, at the lowest level that proves it, or say how they differ.
            {% endfor %}
            {% for file in steps.support | lines if file in answered %}
            `{{ file }}` is under test, so it cannot be in `support`.
            {% endfor %}
            {% for it in steps.cases %}
            {% if it.case.file is startingwith("/") or ".." in it.case.file %}
            `{{ it.case.file }}` is not a path from the project's root.
            {% elif it.is_folder %}
            `{{ it.case.file }}` is a folder. Name the test's file.
            {% elif it.case.existing and it.case.existing not in (it.text or "") %}
            `{{ it.case.file }}` has no test called "{{ it.case.existing }}".
            {% endif %}
            {% endfor %}

      - id: approve
        if: not steps.problems
        gate: Write the tests that are marked so?
        detail: |
          {{ steps.plan.summary }}

          {% for case in steps.cases | map(attribute="case") %}
          {{ "%-4s %-6s %s %-9s" | format(case.id, case.fate, case.priority, case.level) }} {{ case.behaviour }} ({{ case.covers | join(", ") }}) in {{ case.file }}
          {% if case.suspect %}
               Expected to fail: {{ case.suspect }}
          {% endif %}
          {% endfor %}
          {% for it in steps.plan.untestable | default([]) %}
          No test for {{ it.target }}: {{ it.why }}
          {% endfor %}
          {% if steps.plan.support %}
          Also to change: {{ steps.plan.support | join(", ") }}
          {% endif %}

          After `revise`, say what to change. `skip` only saves the plan.
        choices: [write, revise, skip]
        default: write

  - id: wanted
    uses: value
    with:
      of: >-
        {{ steps.agree.cases | map(attribute="case") | selectattr("fate", "eq", "write") | list
        if steps.agree.approve.choice == "write" else [] }}

  - id: before
    for_each: steps.wanted
    in_turn: true
    quiet: true
    steps:
      - id: text
        uses: read
        with: {file: "{{ item.file }}"}

  - id: build
    if: steps.wanted
    max: 3
    until: not steps.trouble and steps.verify.passed
    failure: |
      the tests are not right after {{ result.rounds }} rounds:
      {{ result.trouble or result.verify.problems | join("\n") }}
    repeat:
      - id: write
        agent: test-writer
        task: |
          Write a test for each of these cases.

          {% for case in steps.wanted %}
          - {{ case.id }} ({{ case.priority }}, {{ case.level }}, in {{ case.file }}; covers {{ case.covers | join(", ") }}): {{ case.behaviour }}
          {% if case.suspect %}
            The planner expects this to fail, so run it and see: {{ case.suspect }}
          {% endif %}
          {% endfor %}

          The planner adds: {{ steps.agree.plan.summary }}
          {% if round > 1 %}
          An earlier try is in the worktree, and was sent back.
          {% endif %}
        procedure: "{{ 'The person says: ' ~ steps.agree.approve.text if steps.agree.approve.text else '' }}"
        findings: "{{ [] if round == 1 else [previous.trouble] if previous.trouble else previous.verify.problems }}"
        criteria:
          - >-
            These run your tests, and pass: `{{ steps.checks.commands | join("`, `") }}`.
          - "{{ 'Beside tests, only these have changed: ' ~ steps.agree.plan.support | join(', ') if steps.agree.plan.support else '' }}"
        material: |
          {{ steps.yours or steps.delivered or "" }}
          {% for criterion in steps.criteria %}
          {% if loop.first %}
          ===== Its criteria, by id =====
          {% endif %}
          {{ criterion.id }}: {{ criterion.text }}
          {% endfor %}
        require: result.status == "done"
        failure: "the test-writer is blocked: {{ result.summary }}"

      - id: changes
        uses: changes

      - id: tests
        for_each: steps.wanted
        in_turn: true
        quiet: true
        steps:
          - id: text
            uses: read
            with: {file: "{{ item.file }}"}

          - id: case
            uses: value
            with: {of: "{{ item }}"}

          - id: name
            uses: value
            with:
              of: "{{ steps.write.tests | selectattr('id', 'eq', item.id) | map(attribute='name', default='') | first | default('') }}"

          - id: fault
            uses: value
            with:
              of: "{{ steps.write.tests | selectattr('id', 'eq', item.id) | map(attribute='fault', default='') | first | default('') }}"

      - id: verify
        uses: verify

      - id: trouble
        uses: value
        with:
          of: |
            {% for it in steps.tests %}
            {% if it.fault %}
            {% elif not it.name %}
            {{ it.case.id }} has neither a test nor a fault in your report.
            {% elif (it.text or "") | split(it.name) | length <= (steps.before[loop.index0].text or "") | split(it.name) | length %}
            {{ it.case.id }}: `{{ it.case.file }}` has no new test called "{{ it.name }}".
            {% elif steps.tests[:loop.index0] | selectattr("name", "eq", it.name) | selectattr("case.file", "eq", it.case.file) | list %}
            {{ it.case.id }} needs a test of its own, since "{{ it.name }}" is another case's.
            {% endif %}
            {% endfor %}
            {% for change in steps.changes if not change.is_test and change.file not in steps.agree.support | lines %}
            {% if change.file not in steps.wanted | map(attribute="file") %}
            `{{ change.file }}` is no test and is not in the plan. Undo what you did to it.
            {% elif not change.only_adds %}
            `{{ change.file }}` holds code under test, so you may only add lines to it.
            {% endif %}
            {% endfor %}
            {% for note in steps.verify.notes if "skips tests" in note or "removes tests" in note or "deletes the test" in note %}
            {{ note }} Undo that.
            {% endfor %}

  - id: tally
    uses: value
    with:
      of: >-
        {{ {"cases": steps.agree.cases | map(attribute="case") | list,
        "written": steps.build.tests | rejectattr("fault") | list if steps.build else [],
        "faults": steps.build.tests | selectattr("fault") | list if steps.build else [],
        "existing": steps.agree.cases | selectattr("case.existing") | list | length,
        "later": steps.agree.cases | selectattr("case.fate", "eq", "later") | list | length,
        "untestable": steps.agree.plan.untestable | default([]),
        "subject": inputs.spec | split("/") | last | replace(".md", "") or inputs.source or "the project"} }}

  - id: project
    uses: project
    with: {checkout: true}

  - id: today
    uses: now

  - id: report
    uses: write
    with:
      file: "{{ steps.project.output }}/test-artifacts/{{ steps.today.date }}-tests-for-{{ steps.tally.subject | slug }}.md"
      checkout: true
      keep: true
      text: |
        # Tests for {{ steps.tally.subject }}

        Planned and written by models.{{ " These passed with the new tests: `" ~ steps.build.verify.commands | join("`, `") ~ "`." if steps.tally.written else "" }}

        | Case | Covers | Behaviour | Level | Priority | File | Test |
        |---|---|---|---|---|---|---|
        {% for case in steps.tally.cases %}
        {% set done = steps.build.tests | selectattr("case.id", "eq", case.id) | first | default(none) if steps.build else none %}
        {% set test = "existing: " ~ case.existing if case.existing else "not written" if not done else "FAULT: " ~ done.fault if done.fault else "new: " ~ done.name %}
        | {{ [case.id, case.covers | join(", "), case.behaviour, case.level, case.priority, case.file, test] | map("cell") | join(" | ") }} |
        {% endfor %}
        {% for it in steps.tally.untestable %}

        No test for {{ it.target | cell }}: {{ it.why | cell }}
        {% endfor %}

outputs:
  commit: Add tests for {{ steps.tally.subject }}
  result: |-
    Tests: {{ steps.tally.written | length }} written, {{ steps.tally.existing }} there already, {{ steps.tally.later }} below {{ inputs.priority }}.
    {%- for it in steps.tally.faults %}

    {{ it.case.id }} found a fault, so its test is left out: {{ it.fault }}
    {%- endfor %}
    {%- for case in steps.tally.cases if case.suspect and case.id not in steps.tally.faults | map(attribute="case.id") %}

    Check {{ case.id }}, where the planner suspected a fault that no test has shown: {{ case.suspect }}
    {%- endfor %}
    {%- for it in steps.tally.untestable %}

    No test for {{ it.target }}: {{ it.why }}
    {%- endfor %}
  report: "{{ steps.report }}"
  # Of what should have a test, the share that has one.
  score: >-
    {{ 100 * (steps.tally.written | length + steps.tally.existing)
    // ((steps.tally.cases | length - steps.tally.later + steps.tally.untestable | length) or 1) }}
