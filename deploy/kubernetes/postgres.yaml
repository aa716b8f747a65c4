# One instance, with no backups. With a database of your own, leave this out and set WAYMARK_STORE.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: waymark-postgres
spec:
  serviceName: waymark-postgres
  selector:
    matchLabels: {app: waymark-postgres}
  template:
    metadata:
      labels: {app: waymark-postgres}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 999, fsGroup: 999}
      containers:
        - name: postgres
          image: postgres:15
          env:
            - {name: POSTGRES_USER, value: waymark}
            - {name: PGDATA, value: /var/lib/postgresql/data/waymark}
          envFrom:
            - secretRef: {name: waymark-postgres}
          ports:
            - {name: postgres, containerPort: 5432}
          readinessProbe:
            exec:
              command: [pg_isready, --host, 127.0.0.1, --username, waymark]
          volumeMounts:
            - {name: database, mountPath: /var/lib/postgresql/data}
  volumeClaimTemplates:
    - metadata:
        name: database
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: waymark-postgres
spec:
  clusterIP: None
  selector: {app: waymark-postgres}
  ports:
    - {name: postgres, port: 5432}
