# One exchange. It needs a Secret "revgate" with the key REVGATE_HTTP_TOKEN: see docs/deploy.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: revgate
data:
  revgate.yaml: |
    node: { name: leeds, pointCode: 2, countryCode: 44 }
    dataDir: /var/lib/revgate
    http: { listen: '0.0.0.0:9736', publicMetrics: true }
    links:
      - { name: london, transport: sctp-udp, role: ipsp, listen: '0.0.0.0:9899' }
    trunks:
      - { name: london, link: london, pointCode: 1, cics: 1-4095 }
    routes:
      - { from: access, prefix: '', to: london }
    subscribers: subscribers.csv
    tariffs: tariffs.csv
  subscribers.csv: |
    number,cases,decision
    1632960002,A B C,accept
    1632960004,D,accept
  tariffs.csv: |
    prefix,currency,price,per,step,setup
    44,EUR,0.12,60s,1s,0.05
---
apiVersion: v1
kind: Service
metadata:
  name: revgate-signalling
spec:
  selector: { app.kubernetes.io/name: revgate }
  # The pod is ready once a link is active, and a listening link's first peer comes through here.
  publishNotReadyAddresses: true
  ports:
    - { name: m3ua, protocol: UDP, port: 9899, targetPort: m3ua }
---
apiVersion: v1
kind: Service
metadata:
  name: revgate
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: revgate }
  # Events, records and metrics are wanted most while the links are down.
  publishNotReadyAddresses: true
  ports:
    - { name: http, port: 9736, targetPort: http }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: revgate
spec:
  # A point code's circuits and a data folder have one owner. A StatefulSet, unlike a Deployment,
  # ends the old pod before it starts the new one.
  replicas: 1
  # With the default policy, a pod that has no peer, and so is not ready, would never be updated.
  podManagementPolicy: Parallel
  serviceName: revgate
  selector:
    matchLabels: { app.kubernetes.io/name: revgate }
  template:
    metadata:
      labels: { app.kubernetes.io/name: revgate }
    spec:
      # Or Kubernetes sets REVGATE_* variables for the Services, among those that revgate reads.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: revgate
          image: revgate:0.1.0
          envFrom:
            - secretRef: { name: revgate }
          ports:
            - { name: http, containerPort: 9736 }
            - { name: m3ua, containerPort: 9899, protocol: UDP }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          # No CPU limit: throttling would delay SCTP's heartbeats and ISUP's timers.
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /etc/revgate, readOnly: true }
            - { name: data, mountPath: /var/lib/revgate }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: config, configMap: { name: revgate } }
        - { name: tmp, emptyDir: {} }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 10Gi }
