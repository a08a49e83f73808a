@echo off
rem Run a command in the project's virtual environment, making that first if it is missing or stale.
rem   scripts\run.cmd polysearch --domain pyramid --strength 4 --npts 10
rem PYTHON picks the interpreter, POLYSEARCH_VENV the folder, and POLYSEARCH_EXTRAS what is installed.
setlocal
if "%~1"=="" (
  echo usage: scripts\run.cmd COMMAND [ARGUMENT...] 1>&2
  exit /b 2
)
for %%F in ("%~dp0..\.venv") do set "VIRTUAL_ENV=%%~fF"
if defined POLYSEARCH_VENV for %%F in ("%POLYSEARCH_VENV%") do set "VIRTUAL_ENV=%%~fF"

set "chosen="
call :consider "%VIRTUAL_ENV%\Scripts\python.exe"
if defined PYTHON call :consider "%PYTHON%"
if not defined PYTHON for %%P in (py python python3) do call :consider %%P
if not defined chosen (
  echo scripts\run.cmd: Python 3.11 or later is needed; set PYTHON to its path 1>&2
  exit /b 2
)
"%chosen%" -P "%~dp0make_venv.py" "%VIRTUAL_ENV%" <nul
if not "%errorlevel%"=="0" exit /b %errorlevel%

set "PATH=%VIRTUAL_ENV%\Scripts;%PATH%"
rem The scripts and the tests read and write UTF-8, as they do on other systems.
if not defined PYTHONUTF8 set "PYTHONUTF8=1"
%*
exit /b %errorlevel%

:consider
if defined chosen exit /b 0
"%~1" -c "import sys; sys.exit(sys.version_info.minor not in range(11, 99))" <nul >nul 2>nul
if "%errorlevel%"=="0" set "chosen=%~1"
exit /b 0
