package kube

import "time"

// Metadata is what every object has.
type Metadata struct {
	Name, Namespace, UID string
	Labels               map[string]string
	DeletionTimestamp    *time.Time
}

// Pod is a pod as the API server holds it, with its defaults filled in.
type Pod struct {
	Metadata Metadata
	Spec     struct {
		RestartPolicy                 string
		TerminationGracePeriodSeconds int
		InitContainers, Containers    []Container
		Volumes                       []Volume
	}
	Status PodStatus
}

// Path returns the pod's place in the API.
func (p *Pod) Path() string {
	return "/api/v1/namespaces/" + p.Metadata.Namespace + "/pods/" + p.Metadata.Name
}

// IsReady reports whether the pod is ready, and not on its way out.
func (p *Pod) IsReady() bool {
	for _, condition := range p.Status.Conditions {
		if condition.Type == "Ready" {
			return condition.Status == "True" && p.Metadata.DeletionTimestamp == nil
		}
	}
	return false
}

// Container is one program of a pod.
type Container struct {
	Name, Image   string
	Command, Args []string
	Env           []Variable
	Ports         []struct {
		Name          string
		ContainerPort int
	}
	VolumeMounts                                []struct{ Name, MountPath string }
	StartupProbe, LivenessProbe, ReadinessProbe *Probe
}

// Variable has a value, or takes one from a field of its pod.
type Variable struct {
	Name, Value string
	ValueFrom   *struct{ FieldRef struct{ FieldPath string } }
}

// Probe is an HTTP probe of a named port.
type Probe struct {
	HTTPGet                                         struct{ Path, Port string }
	PeriodSeconds, TimeoutSeconds, FailureThreshold int
}

// Volume holds a ConfigMap, or keys of some Secrets.
type Volume struct {
	Name      string
	ConfigMap *struct{ Name string }
	Projected *struct {
		Sources []struct {
			Secret struct {
				Name  string
				Items []struct{ Key, Path string }
			}
		}
	}
}

// PodStatus is what a node reports.
type PodStatus struct {
	Phase                 string            `json:"phase"`
	Conditions            []Condition       `json:"conditions"`
	InitContainerStatuses []ContainerStatus `json:"initContainerStatuses,omitempty"`
	ContainerStatuses     []ContainerStatus `json:"containerStatuses"`
}

// Condition is something that is "True" or "False" of a pod.
type Condition struct {
	Type               string    `json:"type"`
	Status             string    `json:"status"`
	LastTransitionTime time.Time `json:"lastTransitionTime"`
}

// ContainerStatus is what a node reports of one container.
type ContainerStatus struct {
	Name         string `json:"name"`
	Image        string `json:"image"`
	Ready        bool   `json:"ready"`
	RestartCount int    `json:"restartCount"`
	// State has one key: waiting, running or terminated.
	State Object `json:"state"`
}
