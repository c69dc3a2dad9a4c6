# For conda users: the versions that ./run installs. From the repository's root:
#   conda env create --file environment.yml && conda activate tensorfe
name: tensorfe
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.txt
      - charset-normalizer==3.5.3
      - cloudpickle==3.1.3
      - filelock==4.7.0
      - formulaic==1.2.2
      - jinja2==3.1.6
      - joblib==1.6.0
      - jsonschema==4.26.0
      - linearmodels==7.1
      - matplotlib==3.11.2
      - numpy==2.4.6
      - pandas==3.1.2
      - pillow==13.0.0
      - pooch==1.9.0
      - pytest==9.2.0
      - rdata==1.1.0
      - ruamel-yaml==0.19.1
      - scipy==1.17.1
      - snakemake==9.27.2
      - tensorly==0.10.0
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - --editable .
