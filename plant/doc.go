// Package plant simulates a brain: a network of regions, the sensors and actuators
// on it, and the BOLD signal that it gives rise to.
//
//	stimulation → actuators → Model → signal → sensors
//	                                     └───→ haemodynamics
//
// The regions follow [Kuramoto], [StuartLandau], [JansenRit], [WilsonCowan] or a
// [Model] of your own. In their equations a row of the weights a receives, and τ
// holds the conduction delays.
//
// A [Brain] advances one sample at a time, in memory that does not grow, and
// allocates nothing as it does so. Each random quantity is a function of the
// seed and the time alone. So two runs with one seed share their noise however
// they are stimulated, and whichever outputs are read.
package plant
