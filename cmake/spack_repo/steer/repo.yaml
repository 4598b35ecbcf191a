repo:
  namespace: steer
  api: v2.2
