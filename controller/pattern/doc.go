// Package pattern describes what a group of oscillators should do, and measures
// how well they do it. The planner, the control law, the console and the reports share it.
package pattern
