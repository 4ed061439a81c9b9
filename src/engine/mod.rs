//! The leader: durable steps, gates, pools and timers, and the handle to a run.
