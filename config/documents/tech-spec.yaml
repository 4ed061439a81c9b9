template:
  name: Tech spec
  output:
    format: markdown
    filename: "{planning_artifacts}/tech-spec-{{change_name}}.md"
    title: "Tech spec: {{change_name}}"

workflow:
  mode: interactive

sections:
  - id: intent
    title: Intent
    elicit: true
    instruction: This is for one change that is too small for a PRD. Say what is wrong or missing today, and what will be true afterwards.
    sections:
      - id: left-out
        title: Left out
        type: bullet-list

  - id: today
    title: The code today
    condition: The project has code that the change touches.
    type: table
    columns: [File, What it does now, Why it matters here]
    instruction: Only files that you have read.

  - id: requirements
    title: Requirements
    elicit: true
    type: numbered-list
    prefix: REQ
    instruction: Each item is one behaviour that a test could prove or disprove. Include errors, edge cases, and what must go on working.

  - id: design
    title: Design
    elicit: true
    instruction: The approach, and why not the obvious alternative.
    sections:
      - id: changes
        title: Changes
        type: numbered-list
        item_template: "`{{path}}`: {{what_changes}}"
        instruction: In an order that keeps the tests passing.
      - id: rollout
        title: Migration and rollback
        condition: Stored data or a public interface changes.

  - id: verification
    title: Verification
    type: checklist
    instruction: The tests to add and the commands to run, with the codes of the requirements that each proves.
