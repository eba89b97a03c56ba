// Package faults holds only tests, which break a running system and check that its
// output stays safe. Some do that in lockstep on a virtual clock. Others start the
// built binary and a NATS server as processes. docs/safety.md maps hazards to them.
package faults
