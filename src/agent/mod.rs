//! Agents: their definitions, packets, tools and turn loop.
