package phase

import (
	"fmt"
	"slices"
	"strings"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/recording"
	"entrain/internal/loop/montage"
)

// laplacian returns the mix of --channels and of the centres in --laplacian, which are its
// first columns. Its labels are the file's own. Without any Laplacian it is the identity.
func (in *input) laplacian(path string, o Options) (*montage.Mix, error) {
	var wanted []string
	if len(o.Laplacian) == 0 || len(o.Recording.Channels) > 0 {
		info, err := describe(path, o.Recording, o.Recording.Channels)
		if err != nil {
			return nil, err
		}
		wanted = slices.Clone(info.Labels)
	}
	neighbours := map[string][]string{}
	for _, text := range o.Laplacian {
		centre, around, err := parseLaplacian(path, o.Recording, text)
		if err != nil {
			return nil, err
		}
		if neighbours[centre] != nil {
			return nil, usage.Errorf("--laplacian has %s twice; give it once", centre)
		}
		neighbours[centre] = around
		if !slices.Contains(wanted, centre) {
			wanted = append(wanted, centre)
		}
		in.notes = append(in.notes, fmt.Sprintf("%s is a Laplacian: the channel less the mean of %s.", centre, format.List(around)))
	}
	mix, err := montage.Laplacian(wanted, neighbours)
	if err != nil {
		return nil, usage.Errorf("--laplacian: %w", err)
	}
	return mix, nil
}

func parseLaplacian(path string, o recording.Options, text string) (centre string, around []string, err error) {
	centre, list, ok := strings.Cut(text, "=")
	if !ok || strings.TrimSpace(centre) == "" || strings.TrimSpace(list) == "" {
		return "", nil, usage.Errorf("--laplacian is %q; give a centre and its neighbours, such as C3=FC1,FC5,CP1,CP5", text)
	}
	info, err := describe(path, o, append([]string{centre}, strings.Split(list, ",")...))
	if err != nil {
		return "", nil, err
	}
	return info.Labels[0], info.Labels[1:], nil
}
