name: test-story
description: Has a tester run the software against a story, and writes the verdict into its file.
helper: true
worktree: true

inputs:
  label: {description: What to call the story.}
  file: {description: The story's file.}
  depth: {description: "`smoke` or `full`.", default: full}

steps:
  - id: try
    agent: tester
    discard_changes: true
    task: |
      {% if inputs.depth == "smoke" %}
      Smoke-test {{ inputs.label }}, which `{{ inputs.file }}` describes: build and start the software, and go once through the story's main path. A full pass follows at the end of the epic, so PASS here means that this path works.
      {% else %}
      Test {{ inputs.label }} against every acceptance criterion in `{{ inputs.file }}`, by building and running the software.
      {% endif %}
    why: The project's own tests were written with the code, and share its blind spots.

  - id: verdict
    uses: value
    with:
      of: "{{ 'FAIL' if steps.try.verdict | default('') == 'FAIL'
        else steps.try.verdict | default('PARTIAL') if steps.try.status == 'done' else 'PARTIAL' }}"

  - id: record
    uses: write-section
    with:
      file: "{{ inputs.file }}"
      heading: Test Results
      text: |
        **{{ steps.verdict }}** ({{ inputs.depth }} test, by a model). {{ steps.try.summary | replace("\n", " ") }}

        {{ steps.try.evidence | default("") | indent(4, true) }}

outputs:
  ran: "{{ steps.try.status == 'done' or steps.verdict == 'FAIL' }}"
  verdict: "{{ steps.verdict }}"
  evidence: "{{ steps.try.summary }}\n\n{{ steps.try.evidence | default('') }}"
