//! Where the backlog is kept, behind one trait.
