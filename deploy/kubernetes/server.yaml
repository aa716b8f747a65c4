apiVersion: apps/v1
kind: Deployment
metadata:
  name: waymark-server
spec:
  replicas: 2
  selector:
    matchLabels: {app: waymark-server}
  template:
    metadata:
      labels: {app: waymark-server}
    spec:
      terminationGracePeriodSeconds: 120  # Open sessions get their closing adjustment.
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: server
          image: waymark-server
          env:
            - {name: WAYMARK_STORE, value: "postgresql://waymark@waymark-postgres/waymark"}
            - {name: WAYMARK_TOKENS, value: /run/waymark/tokens}
            - {name: WAYMARK_TLS_CERT, value: /run/waymark/tls.crt}
            - {name: WAYMARK_TLS_KEY, value: /run/waymark/tls.key}
            - {name: WAYMARK_LOG_FORMAT, value: json}
            - {name: WAYMARK_PROTECT_MAPS, value: "true"}
            - {name: WAYMARK_MAX_SESSIONS, value: "8"}
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: {name: waymark-postgres, key: PGPASSWORD}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: https, containerPort: 8080}
          startupProbe:
            httpGet: {path: /livez, port: https, scheme: HTTPS}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /livez, port: https, scheme: HTTPS}
            timeoutSeconds: 5
          # All pods lose the database together, and must still let their walkers back in.
          readinessProbe:
            httpGet: {path: "/readyz?exclude=store", port: https, scheme: HTTPS}
            periodSeconds: 3
          resources:
            requests: {cpu: "2", memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: access, mountPath: /run/waymark, readOnly: true}
      volumes:
        - name: access
          secret: {secretName: waymark-access, defaultMode: 288}  # 0440
---
apiVersion: v1
kind: Service
metadata:
  name: waymark
spec:
  type: LoadBalancer
  # AWS's default load balancer refuses session affinity. A client that comes back to another
  # replica goes on from the store.
  selector: {app: waymark-server}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: https, port: 8443, targetPort: https}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: waymark-server
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: waymark-server}
