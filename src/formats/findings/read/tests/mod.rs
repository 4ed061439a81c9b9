mod data;
mod properties;
mod reviews;
mod sarif;
mod stories;
mod support;
