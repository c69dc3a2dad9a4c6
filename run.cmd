@rem What `./run` finds in PowerShell and cmd, which cannot run the bash script of that name.
@echo run: the workflow needs Linux or macOS. On Windows, install WSL (wsl --install), and run this there. 1>&2
@exit /b 1
