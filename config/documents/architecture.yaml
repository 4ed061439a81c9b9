template:
  name: Architecture
  output:
    format: markdown
    filename: "{planning_artifacts}/architecture.md"
    title: "{{project_name}}: architecture"

workflow:
  mode: interactive

sections:
  - id: context
    title: Context
    instruction: Read the PRD, and look at the code if there is any. Several developers will build from this document without talking to each other, so it settles what they would otherwise each decide differently.
    sections:
      - id: drivers
        title: What shapes the design
        type: bullet-list
        instruction: The few requirements and constraints that force a choice, with their codes where they have any.
      - id: today
        title: What exists today
        condition: The project has code already.
        instruction: What is there and stays, with paths.

  - id: decisions
    title: Decisions
    elicit: true
    sections:
      - id: stack
        title: Technology
        type: table
        columns: [Concern, Choice, Why]
        instruction: Keep what the project uses. Give a version only where a file of the project gives it.
      - id: decision
        title: "Decision {{decision_number}}: {{what_was_decided}}"
        repeatable: true
        instruction: One for each choice that would be expensive to undo.
        template: |
          {{the_decision_and_its_reason}}

          **Instead of:** {{the_best_alternative_and_why_not}}

          **It costs us:** {{the_drawback}}

  - id: structure
    title: Structure
    elicit: true
    sections:
      - id: diagram
        title: Overview
        type: mermaid
        mermaid_type: flowchart
        condition: There are more than two components.
      - id: components
        title: Components
        type: table
        columns: [Component, Responsible for, Path, Uses]

  - id: data
    title: Data
    condition: The product stores anything.
    elicit: true
    instruction: Where data is kept, and how its shape is changed later.
    sections:
      - id: entity
        title: "{{entity_name}}"
        repeatable: true
        type: table
        columns: [Field, Type, Rules]

  - id: interfaces
    title: Interfaces
    condition: There is an API, a command line, a file format or an outside service.
    type: table
    columns: [Operation, Takes, Gives, Fails when]

  - id: rules
    title: Rules for all code
    elicit: true
    type: numbered-list
    prefix: AR
    instruction: What must be set up or obeyed for the design to hold, such as the handling of errors, secrets, access and migrations. A story must cover each, so write only what can be built or checked.
    examples:
      - Each change to the schema is a numbered migration that runs at start-up.

  - id: testing
    title: Testing and release
    instruction: What is tested at which level, the one command that runs all tests, and how the product reaches its users.

  - id: risks
    title: Risks
    type: table
    columns: [Risk, Early sign, Way out]
