//! Chooses the speed along the path.
