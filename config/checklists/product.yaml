name: product
description: Whether the requirements and the epics are ready to be delivered.
fail_fast: true

items:
  - id: document
    description: There is a product requirements document.
    priority: critical
    required: true
    verification_method: automatic
    check: has-prd

  - id: plan
    description: >-
      The plan has no errors, such as gaps in its numbers or stories that wait for each other.
    priority: critical
    required: true
    verification_method: automatic
    check: plan-valid

  - id: coverage
    description: A story covers each requirement that has a code.
    priority: critical
    required: true
    verification_method: automatic
    check: requirements-covered

  - id: problem
    description: The requirements say whose problem is solved, and what it is.
    priority: critical
    required: true
    verification_method: automatic
    agent: checker

  - id: success
    description: They say how success is measured, in terms that can be observed.
    priority: high
    required: true
    verification_method: automatic
    agent: checker

  - id: scope
    description: They say what the first release includes, and what it leaves out.
    priority: high
    required: true
    verification_method: automatic
    agent: checker

  - id: testable
    description: Each functional requirement describes behaviour that a test could confirm or refute.
    priority: critical
    required: true
    verification_method: automatic
    agent: checker

  - id: qualities
    description: >-
      Needs such as speed, security and accessibility are stated with a number or a standard.
    priority: medium
    required: false
    verification_method: automatic
    agent: checker

  - id: consistent
    description: No two requirements contradict each other, and no story contradicts a requirement.
    priority: high
    required: true
    verification_method: automatic
    agent: checker

  - id: criteria
    description: Each story in the epics has acceptance criteria that can be checked.
    priority: high
    required: true
    verification_method: automatic
    agent: checker

  - id: order
    description: No story needs work that only a later story does.
    priority: high
    required: true
    verification_method: automatic
    agent: checker

  - id: size
    description: Each story is one piece of work that a developer could finish and show by itself.
    priority: medium
    required: false
    verification_method: automatic
    agent: checker

  - id: questions
    description: No open question or placeholder stands in the way of the first epic.
    priority: high
    required: true
    verification_method: mixed
    agent: checker
