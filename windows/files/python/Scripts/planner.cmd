@"%~dp0..\python.exe" -I -m planner %*
@exit /b %errorlevel%
