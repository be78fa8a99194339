# A leader and a standby for one share, on a PostgreSQL and a broker that you already run. See docs/scaling.md.
# Checked only statically: it has not been run on a cluster.
#
# It needs the Secret `arcwatch`, with the keys `database-url`, `broker-password` and `http-token`.
apiVersion: v1
kind: ConfigMap
metadata:
  name: arcwatch
data:
  ARCWATCH_BROKER: mqtt://mosquitto:1883
  ARCWATCH_USERNAME: arcwatch
  ARCWATCH_HTTP: 0.0.0.0:9780
---
# A standby is not ready, so this reaches only the leader.
apiVersion: v1
kind: Service
metadata:
  name: arcwatch-main
spec:
  selector:
    app.kubernetes.io/name: arcwatch
    app.kubernetes.io/instance: main
  ports:
    - {name: http, port: 9780, targetPort: http}
---
# For Prometheus, which should see the standby too.
apiVersion: v1
kind: Service
metadata:
  name: arcwatch-pods
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: arcwatch
  ports:
    - {name: http, port: 9780, targetPort: http}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: arcwatch-main
spec:
  serviceName: arcwatch-pods
  replicas: 2
  # Ordered starts and rolling updates would wait for the standby to be ready, which it never is.
  # To upgrade, apply this file, then delete the standby's pod and after that the leader's.
  podManagementPolicy: Parallel
  updateStrategy: {type: OnDelete}
  selector:
    matchLabels:
      app.kubernetes.io/name: arcwatch
      app.kubernetes.io/instance: main
  template:
    metadata:
      labels:
        app.kubernetes.io/name: arcwatch
        app.kubernetes.io/instance: main
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # they would add ARCWATCH_* variables
      terminationGracePeriodSeconds: 70
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: DoNotSchedule
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: arcwatch
              app.kubernetes.io/instance: main
      containers:
        - name: arcwatch
          image: arcwatch:latest  # built from deploy/Dockerfile; name your registry here
          imagePullPolicy: IfNotPresent
          args: [run, --share, main]
          envFrom:
            - configMapRef: {name: arcwatch}
          env:
            - name: ARCWATCH_DATA
              valueFrom:
                secretKeyRef: {name: arcwatch, key: database-url}
            - name: ARCWATCH_PASSWORD
              valueFrom:
                secretKeyRef: {name: arcwatch, key: broker-password}
            - name: ARCWATCH_HTTP_TOKEN
              valueFrom:
                secretKeyRef: {name: arcwatch, key: http-token}
          ports:
            - {name: http, containerPort: 9780}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
