package montage

import (
	"entrain/internal/base/usage"
	"entrain/internal/config"
	"entrain/internal/files/network"
	"entrain/internal/head"
)

// OfHead returns the montage that estimates each region through the minimum-norm inverse of a lead field.
func OfHead(cfg *config.View, net *network.Network, h *head.Head) (*Montage, []string, error) {
	inverse, err := head.Inverse(h.Sensing())
	if err != nil {
		return nil, nil, usage.Errorf("head.leadfield: %w", err)
	}
	return New(cfg, net, &Mix{Weights: inverse, Labels: h.Sensors()})
}
