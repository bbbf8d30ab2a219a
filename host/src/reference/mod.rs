//! Predicts every pulse and its time, from the mathematics.
