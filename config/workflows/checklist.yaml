name: checklist
description: |-
  Goes through a checklist in your checkout.
  It fails if a required item is not met.

inputs:
  name: {description: "The checklist; `gangline workflows --checklists` lists them."}
  story: {description: "The number or file of the story that it is about, if any.", default: ""}

steps:
  - id: check
    uses: checklist
    with:
      name: "{{ inputs.name }}"
      story: "{{ inputs.story }}"
    require: result.passed
    failure: "{{ result.summary }}"

outputs:
  result: "{{ steps.check.summary }}"
  checklist: "{{ {'hash': steps.check.hash, 'results': steps.check.results, 'rate': steps.check.rate} }}"
