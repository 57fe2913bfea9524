# Deploys one study to the work pool "pvassay". Workers need pvassay installed, and the study's folder
# at the path in PVASSAY_STUDY. For a second study, copy this file and change the deployments' names.
name: pvassay

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $PVASSAY_STUDY }}"

deployments:
  - name: study
    entrypoint: pvassay.flows.main.run_study
    parameters:
      folder: "{{ $PVASSAY_STUDY }}"
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC
        slug: nightly
    concurrency_limit: 1
    work_pool:
      name: pvassay

  - name: study
    entrypoint: pvassay.flows.main.backfill_study
    parameters:
      folder: "{{ $PVASSAY_STUDY }}"
    work_pool:
      name: pvassay
