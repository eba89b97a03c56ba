package service

import (
	"log/slog"

	"entrain/internal/files/network"
)

// LogNetwork begins a log with the network, and what was done to it.
func LogNetwork(log *slog.Logger, net *network.Network) {
	log.Info("network", "name", net.Name, "regions", len(net.Labels), "clusters", len(net.Target.Clusters))
	for _, note := range net.Notes {
		log.Info(note)
	}
}
