name: story-bmad
description: A story pipeline in which your own bmad-build-auto plans, builds and reviews.
helper: true
worktree: true

inputs:
  story:
    description: Given by `deliver` or `quick`, with `--pipeline story-bmad`.

steps:
  - id: own
    uses: read
    with:
      file: "{{ inputs.story.file }}"

  # Some backlogs start a story's file with front matter alone.
  - id: stub
    uses: value
    with:
      of: '{{ steps.own is none or (steps.own | split("\n---") | list)[1:] | join | trim == "" and steps.own is startingwith("---") }}'

  # The story's file is the spec, unless it is of another kind: then the spec goes beside it.
  - id: spec
    uses: value
    with:
      of: >-
        {{ inputs.story.file if steps.stub or "review_loop_iteration" in steps.own
        else ((inputs.story.file | split("/") | list)[:-1] + ["spec-" ~ inputs.story.key | slug ~ ".md"]) | join("/") }}

  - id: found
    uses: read
    with: &spec
      file: "{{ steps.spec }}"

  # Given a draft, the skill plans in that file. So the leader knows where the outcome will be.
  - id: draft
    if: steps.stub or steps.found is none
    uses: write
    with:
      file: "{{ steps.spec }}"
      text: |
        ---
        {{ dict((steps.found or "") | front_matter, title=inputs.story.title, status="draft", review_loop_iteration=0) | toyaml }}
        ---

        # {{ inputs.story.title }}

        {% if not steps.stub %}
        The story is in `{{ inputs.story.file }}`.

        {% endif %}
        {% for part in inputs.story.plan %}
        {{ part.text }}

        {% endfor %}

  - id: status
    uses: value
    with:
      of: "{{ (steps.found | front_matter).status | default('draft') if steps.found and not steps.stub else 'draft' }}"

  - id: request
    uses: value
    with:
      of: |
        The spec file is `{{ steps.spec }}`. It is for {{ inputs.story.label }}{{ ', of the epic "' ~ inputs.story.epic ~ '"' if inputs.story.epic else "" }}. While it is a draft, its text is the intent. Keep it at that path, and keep the keys that its front matter has: a program reads the outcome there, runs the project's checks, commits, and updates the sprint board.
        {% if steps.spec != inputs.story.file %}
        `{{ inputs.story.file }}` has the story's criteria and tasks. Before you finish, tick each task there that is done. Remove none, and leave those marked [Human].
        {% endif %}
        {% for part in inputs.story.plan[-1:] if part.file %}
        The plan, with the stories before and after this one, is `{{ part.file }}`.
        {% endfor %}
        {% if inputs.story.previous %}
        The previous story is `{{ inputs.story.previous.file }}`.
        {% endif %}
        {% if inputs.story.committed_earlier %}
        The story's code was committed earlier, so see what is there before you build anything.
        {% endif %}
        {% if inputs.story.checks %}
        These checks must pass: `{{ inputs.story.checks | join("`, `") }}`.
        {% endif %}
        {{ inputs.story.note or "" }}

  - id: reopen
    uses: value
    with:
      of: |
        {% if steps.status == "blocked" or inputs.story.guidance %}
        A person has looked at the work and sent it back. {{ "They say: " ~ inputs.story.guidance if inputs.story.guidance else "" }}
        Before you invoke the skill, put what they say into the spec, its intent included, and set its `status`: `draft` if the plan is missing or must change, else `in-progress`.
        {% endif %}

  - id: approval
    if: inputs.story.approve_plan and not inputs.story.committed_earlier
    steps:
      - id: plan
        if: steps.status in ["draft", "blocked"]
        skill: &skill [bmad-build-auto, bmad-dev-auto]
        task: |
          {{ steps.request | trim }}
          {{ steps.reopen | trim }}
          Halt after planning.

      - id: text
        uses: read
        with: *spec
        require: ((result or "") | front_matter).status | default("draft") not in ["draft", "blocked"]
        failure: "`{{ steps.spec }}` is not ready for development: {{ steps.plan.summary }}"

      - id: approve
        gate: The plan asks for approval of {{ steps.spec }} before work starts. Build it?
        detail: "{{ steps.text }}"
        choices: [build, reject]
        require: result.choice == "build"
        failure: a person rejected the spec. {{ result.text }}

  - id: build
    max: 3
    until: not steps.trouble
    failure: |
      it still does not pass after {{ result.rounds }} rounds:
      {{ result.trouble | join("\n") }}
    repeat:
      - id: skill
        if: round > 1 or steps.status != "done" or inputs.story.guidance
        skill: *skill
        task: |
          {{ steps.request | trim }}
          {% if round > 1 %}
          The spec says `done`, but the program found the problems below. Before you invoke the skill, add them to the spec's Spec Change Log as work to do, and set its `status` to `in-progress`.

          {{ previous.trouble | join("\n\n") }}
          {% elif not (steps.approval and steps.approval.plan) %}
          {{ steps.reopen | trim }}
          {% endif %}

      - id: text
        uses: read
        with: *spec

      - id: outcome
        uses: value
        with:
          of: "{{ (steps.text or '') | front_matter }}"
        require: result.status | default("") in ["done", "built"]
        failure: >-
          the status of `{{ steps.spec }}` is {{ result.status | default("missing") }}.
          {{ steps.skill.summary if steps.skill else "" }}

      - id: verify
        uses: checklist
        with:
          name: definition-of-done

      # To the checklist, a spec beside the story's file is a change like any other.
      - id: diff
        if: steps.verify.passed and steps.spec != inputs.story.file and not inputs.story.committed_earlier
        uses: diff

      - id: unbuilt
        uses: value
        with:
          of: >-
            {{ steps.diff is not none and not steps.diff | lines | select("startingwith", "diff --git ")
            | reject("endingwith", steps.spec) | reject("endingwith", inputs.story.file) | list }}

      - id: test
        if: inputs.story.testing and steps.verify.passed and not steps.unbuilt
        uses: test-story
        with:
          label: "{{ inputs.story.label }}"
          file: "{{ inputs.story.file }}"
          depth: "{{ inputs.story.testing }}"

      - id: trouble
        uses: value
        with:
          of: >-
            {{ steps.verify.problems
            + (["Nothing was changed but the spec and the story file, so the story is not implemented."]
            if steps.unbuilt else [])
            + (["The tester ran the software, and it failed:\n" ~ steps.test.evidence]
            if steps.test and steps.test.verdict == "FAIL" else []) }}

outputs:
  summary: "{{ steps.build.skill.summary if steps.build.skill else '' }}"
  test: "{{ steps.build.test.verdict if steps.build.test else none }}"
  fixed: |
    {% for round in steps.build.history %}
    {% for problem in round.trouble %}
    {{ problem | lines | first }}
    {% endfor %}
    {% endfor %}
  notes: |
    {{ steps.build.verify.advice | default([]) | join("\n") }}
    {% if steps.build.outcome.followup_review_recommended | default(false) %}
    The skill recommends another review; {{ steps.spec }} says why.
    {% endif %}
    {% set deferred = steps.build.outcome.deferred | default([], true) %}
    {% for entry in (deferred if deferred is sequence and deferred is not string else [deferred]) if entry %}
    Deferred: {{ (entry if entry is string else entry.summary | default(entry)) | string | replace("\n", " ") }}
    {% endfor %}
    {% if steps.build.test and steps.build.test.verdict == "PARTIAL" %}
    The tester could check only part of it; the story file says which.
    {% endif %}
