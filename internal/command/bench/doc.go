// Package bench measures the speed of entrain on this machine, beside baselines
// that run in the same process.
package bench
