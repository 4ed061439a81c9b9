name: quick-spec
description: What `quick` runs to get a spec that a person agrees with.
helper: true
worktree: true

inputs:
  file: {description: Where the spec is or belongs.}
  intent: {description: The change in the user's words; empty if they gave a spec., default: ""}

steps:
  - id: agree
    max: 6
    until: steps.approve and steps.approve.choice == "approve"
    failure: there is still no agreed spec after {{ result.rounds }} rounds
    repeat:
      - id: write
        if: inputs.intent or round > 1
        agent: story-writer
        task: >-
          {{ "Write" if round == 1 else "Revise" }} the spec for one small change, which belongs to no
          epic. Give it a plain title, leave out the Story section, and keep it as short as the
          change is.
        why: A developer builds the change from your file alone, and a reviewer judges the result by it.
        findings:
          - "{{ previous.check.problems if previous.check else [] }}"
          - "{{ 'The user asks for this to be changed: ' ~ previous.approve.text if previous.approve else '' }}"
        criteria:
          - The file has an Acceptance Criteria section, and unticked tasks that cover every criterion.
        write_to: "`{{ inputs.file }}`."
        procedure: "{{ 'This is what the user asked for:\n\n' ~ inputs.intent if inputs.intent else '' }}"
        require: result.status == "done"
        failure: "the story-writer is blocked: {{ result.summary }}"

      - id: check
        if: steps.write
        uses: check-story

      - id: text
        uses: read
        with:
          file: "{{ inputs.file }}"

      - id: approve
        if: not steps.check or steps.check.passed
        gate: Build this spec?
        detail: "{{ steps.text }}"
        choices: [approve, revise, reject]
        in_words: revise
        default: approve
        require: result.choice != "reject"
        failure: a person rejected the spec. {{ result.text }}
