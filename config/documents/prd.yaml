template:
  name: Product requirements
  output:
    format: markdown
    filename: "{planning_artifacts}/prd.md"
    title: "{{project_name}}: product requirements"

workflow:
  mode: interactive

sections:
  - id: purpose
    title: Purpose
    elicit: true
    sections:
      - id: problem
        title: Problem
        instruction: Who has the problem, what it costs them, and what they do about it today. One or two paragraphs, with no solution in them.
      - id: users
        title: Users
        type: bullet-list
        item_template: "**{{kind_of_user}}:** {{what_they_need_to_get_done}}"
        instruction: Only kinds of user whose needs differ.
      - id: goals
        title: Goals
        type: table
        columns: [Goal, How we will know]
        instruction: Two to four outcomes, each with something that can be observed. Make up no baseline.

  - id: scope
    title: Scope
    elicit: true
    sections:
      - id: first-release
        title: First release
        type: bullet-list
        instruction: The least that solves the problem from end to end.
      - id: left-out
        title: Left out
        type: bullet-list
        item_template: "{{what}}: {{why_not_now}}"
        instruction: What a reader would expect to be included, and is not.

  - id: journeys
    title: Journeys
    condition: Using the product takes several steps whose order matters.
    sections:
      - id: journey
        title: "{{journey_name}}"
        repeatable: true
        type: numbered-list
        instruction: One to three journeys. Each item is what the user does and then sees. Include the likeliest way for it to go wrong.

  - id: functional
    title: Functional requirements
    elicit: true
    instruction: Stories are planned from these, so what is not here will not be built. Cover all of the first release, and nothing that is left out.
    sections:
      - id: capability
        title: "{{capability_name}}"
        repeatable: true
        type: numbered-list
        prefix: FR
        instruction: Each item is one behaviour that a test could prove or disprove. Say what happens, and not how it is built. Refusals, errors and empty states are behaviours too.
        examples:
          - A member can cancel a booking until two hours before it starts.
          - A later cancellation is refused, with the time at which it was last possible.

  - id: qualities
    title: Non-functional requirements
    elicit: true
    type: numbered-list
    prefix: NFR
    instruction: Only the qualities that would change how this product is built, such as speed, privacy, accessibility or platforms. Each has a threshold or a way to check it.
    examples:
      - A search of 10,000 bookings answers within 300 ms at the 95th percentile.

  - id: constraints
    title: Constraints
    condition: Something is fixed already, such as a technology, a deadline, a law or a system to work with.
    type: bullet-list

  - id: risks
    title: Risks and open questions
    type: table
    columns: [Risk or question, What it affects, Assumed for now]
    instruction: Include each assumption of yours that would change the product if it were wrong.
