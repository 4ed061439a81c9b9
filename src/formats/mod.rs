//! Pure parsers and span editors. Nothing here reads a file, a clock or the network.
