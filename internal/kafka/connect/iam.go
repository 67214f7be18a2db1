package connect

import (
	"context"
	"fmt"

	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/aws"
)

// mskIAM is the name of Amazon MSK's mechanism in --sasl-mechanism.
const mskIAM = "aws-msk-iam"

// byIAM returns Amazon MSK's mechanism. Credentials come from where the AWS SDK looks, which renews those that expire.
// The region is the one in the broker's name, or else AWS_REGION.
func byIAM() (sasl.Mechanism, error) {
	loaded, err := config.LoadDefaultConfig(context.Background())
	if err != nil {
		return nil, fmt.Errorf("--sasl-mechanism %s: reading the AWS settings: %w", mskIAM, err)
	}
	return aws.ManagedStreamingIAM(func(ctx context.Context) (aws.Auth, error) {
		credentials, err := loaded.Credentials.Retrieve(ctx)
		if err != nil {
			return aws.Auth{}, fmt.Errorf("no AWS credentials: give this process a role, or set AWS_SHARED_CREDENTIALS_FILE: %w", err)
		}
		return aws.Auth{AccessKey: credentials.AccessKeyID, SecretKey: credentials.SecretAccessKey, SessionToken: credentials.SessionToken}, nil
	}), nil
}
