project: tally

development_status:
  epic-1: backlog
  1-1-total: backlog
  1-2-filter-by-category: backlog
  1-3-reject-bad-amounts: backlog
