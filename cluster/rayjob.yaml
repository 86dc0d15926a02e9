# Runs a study on Kubernetes, with KubeRay 1.5.1 or later.
#
#   docker build -f cluster/Dockerfile -t REGISTRY/pbap . && docker push REGISTRY/pbap
#   tr -d '\r\n' < FILE_WITH_THE_POSTGRESQL_URL |
#       kubectl create secret generic pbap-storage --from-file=url=/dev/stdin
#   kubectl create configmap pbap-study --from-file=study.toml=rates.toml
#   kubectl apply -f cluster/rayjob.yaml      # with your image below
#
# The head has only a service inside the cluster. To resume, delete the job and apply it again.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: pbap
spec:
  entrypoint: pbap run /study/study.toml --address auto
  backoffLimit: 3  # a retry continues the study
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"  # that of the image
    enableInTreeAutoscaling: true  # pbap asks for the cores that it can use
    autoscalerOptions:
      version: v2
    authOptions:
      mode: token
    headGroupSpec:
      serviceType: ClusterIP
      rayStartParams:
        num-cpus: "0"
      template:
        spec:
          containers:
            - name: head
              image: registry.example.org/pbap
              env:
                - name: PBAP_STORAGE
                  valueFrom:
                    secretKeyRef: {name: pbap-storage, key: url}
              resources:
                limits: {cpu: "2", memory: 4Gi}
              volumeMounts:
                - {name: study, mountPath: /study}
          volumes:
            - name: study
              configMap: {name: pbap-study}
    workerGroupSpecs:
      - groupName: workers
        replicas: 0
        minReplicas: 0
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: registry.example.org/pbap
                resources:
                  limits: {cpu: "8", memory: 6Gi}
