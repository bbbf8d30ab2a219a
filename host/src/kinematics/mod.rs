//! Turns moves of the tool tip into moves of the axes.
