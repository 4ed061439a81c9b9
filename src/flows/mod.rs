//! The work itself, as straight-line code over durable steps.
