# kubectl apply -k deploy, after ./make-secrets. Point the image at your own registry.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - kubernetes/postgres.yaml
  - kubernetes/server.yaml
images:
  - name: waymark-server
    newName: waymark-server
    newTag: latest
secretGenerator:
  - name: waymark-access
    files: [secrets/tokens, secrets/tls.crt, secrets/tls.key]
  - name: waymark-postgres
    envs: [secrets/postgres.env]
