package node

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/divisor-index/divisor/internal/testing/cluster/kube"
)

// imageBin is where an image has its binaries.
const imageBin = "/usr/local/bin"

// prepare writes a container's files, and works out its command line and variables.
func (p *pod) prepare(ctx context.Context, spec kube.Container, status *kube.ContainerStatus) (*container, error) {
	bin := p.node.Images[spec.Image]
	if bin == "" || len(spec.Command) == 0 || path.Dir(spec.Command[0]) != imageBin {
		return nil, fmt.Errorf("the node has no image %s with the command %v", spec.Image, spec.Command)
	}
	c := &container{Container: spec, pod: p, status: status, root: filepath.Join(p.dir, spec.Name), environment: []string{}}
	c.program = filepath.Join(bin, path.Base(spec.Command[0]))
	if err := os.MkdirAll(c.root, 0o755); err != nil {
		return nil, err
	}
	moves, err := c.mountVolumes(ctx)
	if err != nil {
		return nil, err
	}
	for _, variable := range spec.Env {
		value, err := c.valueOf(variable, strings.NewReplacer(moves...))
		if err != nil {
			return nil, err
		}
		c.environment = append(c.environment, variable.Name+"="+value)
		moves = append(moves, "$("+variable.Name+")", value)
	}
	for _, argument := range slices.Concat(spec.Command[1:], spec.Args) {
		c.arguments = append(c.arguments, strings.NewReplacer(moves...).Replace(argument))
	}
	return c, nil
}

// valueOf also moves the container's port, which a variable names as ":PORT", to loopback.
func (c *container) valueOf(variable kube.Variable, moves *strings.Replacer) (string, error) {
	switch {
	case variable.ValueFrom != nil && variable.ValueFrom.FieldRef.FieldPath == "metadata.name":
		return c.pod.Metadata.Name, nil
	case variable.ValueFrom != nil:
		return "", fmt.Errorf("the node cannot find the value of %s", variable.Name)
	case len(c.Ports) == 1 && variable.Value == fmt.Sprint(":", c.Ports[0].ContainerPort):
		address, err := kube.FreeAddress()
		c.pod.address.Store(&address)
		return address, err
	case strings.HasPrefix(variable.Value, ":"):
		return "", fmt.Errorf("%s is %s, which is not the container's one port", variable.Name, variable.Value)
	}
	return moves.Replace(variable.Value), nil
}

// mountVolumes returns each mount's path, followed by the folder that holds its files.
func (c *container) mountVolumes(ctx context.Context) ([]string, error) {
	var moves []string
	for _, mount := range c.VolumeMounts {
		files, err := c.pod.filesOf(ctx, mount.Name)
		if err != nil {
			return nil, fmt.Errorf("volume %s: %s", mount.Name, err.Error()) // unwrapped, since a wrapped 404 means that the pod is gone
		}
		dir := filepath.Join(c.root, mount.MountPath)
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return nil, err
		}
		for file, text := range files {
			if err := os.WriteFile(filepath.Join(dir, file), []byte(text), 0o440); err != nil {
				return nil, err
			}
		}
		moves = append(moves, mount.MountPath, dir)
	}
	return moves, nil
}

func (p *pod) filesOf(ctx context.Context, volumeName string) (map[string]string, error) {
	// The API server admits no mount without its volume.
	volume := p.Spec.Volumes[slices.IndexFunc(p.Spec.Volumes, func(v kube.Volume) bool { return v.Name == volumeName })]
	namespace := "/api/v1/namespaces/" + p.Metadata.Namespace
	if volume.ConfigMap != nil {
		var configMap struct{ Data map[string]string }
		err := p.node.API.Get(ctx, namespace+"/configmaps/"+volume.ConfigMap.Name, &configMap)
		return configMap.Data, err
	}
	if volume.Projected == nil {
		return nil, errors.New("the node mounts only ConfigMaps and projected Secrets")
	}
	files := map[string]string{}
	for _, source := range volume.Projected.Sources {
		var secret struct{ Data map[string][]byte }
		if err := p.node.API.Get(ctx, namespace+"/secrets/"+source.Secret.Name, &secret); err != nil {
			return nil, err
		}
		for _, item := range source.Secret.Items {
			value, found := secret.Data[item.Key]
			if !found {
				return nil, fmt.Errorf("the Secret %s has no key %s", source.Secret.Name, item.Key)
			}
			files[item.Path] = string(value)
		}
	}
	return files, nil
}
